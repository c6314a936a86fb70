//! One model part of a 3MF package.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::xml::{self, Element};
use crate::{
    formats::{Materials, NO_COLOUR, Parsed},
    kernels::NONE,
    mesh::{Material, Mesh, check_vertex},
};

pub struct Model {
    /// In millimetres.
    pub unit: f64,
    pub objects: FxHashMap<u32, Object>,
    pub build: Vec<Reference>,
}

#[derive(Default)]
pub struct Object {
    pub name: String,
    /// False for supports and other open surfaces.
    pub is_solid: bool,
    /// Its paints number the package's materials.
    pub mesh: Mesh,
    pub components: Vec<Reference>,
}

/// A build item or a component.
pub struct Reference {
    /// The model part that has the object, if it is another.
    pub part: Option<String>,
    pub object: u32,
    pub transform: DAffine3,
}

struct Parser<'a> {
    model: Model,
    has_root: bool,
    materials: &'a mut Materials,
    /// The materials of each property group.
    groups: FxHashMap<u32, Vec<Material>>,
    /// The resource that is being read.
    id: u32,
    /// The current object's property group and index in it.
    property: [Option<u32>; 2],
}

impl Model {
    pub fn parse(text: &str, materials: &mut Materials) -> Parsed<Self> {
        let model = Self { unit: 1.0, objects: FxHashMap::default(), build: Vec::new() };
        let mut parser = Parser {
            model,
            has_root: false,
            materials,
            groups: FxHashMap::default(),
            id: 0,
            property: [None; 2],
        };
        xml::each_element(text, |element| parser.take(element))?;
        if parser.has_root { Ok(parser.model) } else { Err("it has no <model>".into()) }
    }

    pub fn to_millimetres(&self) -> DAffine3 {
        DAffine3::from_scale(DVec3::splat(self.unit))
    }
}

impl Parser<'_> {
    fn take(&mut self, element: &Element) -> Parsed<()> {
        match element.name() {
            "vertex" => {
                let vertex =
                    check_vertex([element.required("x")?, element.required("y")?, element.required("z")?])?;
                self.object()?.mesh.vertices.push(vertex);
            }
            "triangle" => {
                let corners = [element.required("v1")?, element.required("v2")?, element.required("v3")?];
                let paint = self.paint(element)?;
                self.object()?.mesh.add_polygon(&corners, paint)?;
            }
            "model" => {
                (self.has_root, self.model.unit) = (true, unit(&element.text("unit")?.unwrap_or_default())?)
            }
            "object" => {
                (self.id, self.property) =
                    (element.required("id")?, [element.optional("pid")?, element.optional("pindex")?]);
                let is_solid = !matches!(element.text("type")?.as_deref(), Some("support" | "surface"));
                let name = element.text("name")?.unwrap_or_default().to_string();
                self.model.objects.insert(self.id, Object { name, is_solid, ..Object::default() });
            }
            "component" => self.object()?.components.push(reference(element)?),
            "item" if element.text("objectid")?.is_some() => self.model.build.push(reference(element)?),
            "basematerials" | "colorgroup" => self.id = element.required("id")?,
            "base" | "color" => {
                let colour = element.text("displaycolor")?.or(element.text("color")?).unwrap_or_default();
                let material =
                    Material::new(element.text("name")?.unwrap_or_default(), parse_colour(&colour));
                self.groups.entry(self.id).or_default().push(material);
            }
            // Leaving these out would make another solid than the file describes.
            name @ ("beamlattice" | "booleanshape" | "displacementmesh" | "levelset") => {
                return Err(format!("the extension that has <{name}> is not supported"));
            }
            _ => {}
        }
        Ok(())
    }

    fn object(&mut self) -> Parsed<&mut Object> {
        self.model.objects.get_mut(&self.id).ok_or_else(|| "geometry lies outside any <object>".into())
    }

    /// A triangle has the material of its first corner. Textures and mixtures count as none.
    fn paint(&mut self, triangle: &Element) -> Parsed<u32> {
        if self.groups.is_empty() {
            return Ok(NONE);
        }
        let [group, index] = match triangle.optional("p1")? {
            Some(index) => [triangle.optional("pid")?.or(self.property[0]), Some(index)],
            None => self.property,
        };
        let material = group.and_then(|group| self.groups.get(&group)?.get(index.unwrap_or(0) as usize));
        let material = material.filter(|material| material.colour != NO_COLOUR || !material.name.is_empty());
        Ok(material.map_or(NONE, |material| self.materials.number(material.clone())))
    }
}

fn unit(name: &str) -> Parsed<f64> {
    Ok(match name.to_ascii_lowercase().as_str() {
        "micron" => 0.001,
        "millimeter" | "" => 1.0,
        "centimeter" => 10.0,
        "inch" => 25.4,
        "foot" => 304.8,
        "meter" => 1000.0,
        _ => return Err(format!("the unit {name:?} is unknown")),
    })
}

fn reference(element: &Element) -> Parsed<Reference> {
    let matrix = |text: &str| {
        let numbers: Vec<_> = text.split_whitespace().map(xml::number).collect::<Option<_>>()?;
        numbers.as_slice().try_into().ok().map(DAffine3::from_cols_array)
    };
    let transform = match element.text("transform")? {
        Some(text) => matrix(&text).ok_or("a transform must be twelve numbers")?,
        None => DAffine3::IDENTITY,
    };
    Ok(Reference {
        part: element.text("path")?.map(Into::into),
        object: element.required("objectid")?,
        transform,
    })
}

/// `#RRGGBB` or `#RRGGBBAA`.
fn parse_colour(text: &str) -> [u8; 4] {
    let digits = text.trim().trim_start_matches('#');
    match (digits.len(), u32::from_str_radix(digits, 16)) {
        (6, Ok(colour)) => (colour << 8 | 0xff).to_be_bytes(),
        (8, Ok(colour)) => colour.to_be_bytes(),
        _ => NO_COLOUR,
    }
}
