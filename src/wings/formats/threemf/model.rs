//! One model part of a 3MF package.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};

use super::{
    properties::{Pick, Properties},
    slicers::Role,
    xml::{self, Element, Space},
};
use crate::{
    core::{
        kernels::NONE,
        mesh::{Mesh, check_vertex},
    },
    wings::formats::Parsed,
};

#[derive(Default)]
pub struct Model {
    /// In millimetres.
    pub unit: f64,
    pub objects: BTreeMap<u32, Object>,
    pub build: Vec<Reference>,
    pub properties: Properties,
}

#[derive(Default)]
pub struct Object {
    pub name: String,
    /// That of its own mesh, and not of its components.
    pub role: Role,
    /// Once its picks have been applied, its paints number the package's materials.
    pub mesh: Mesh,
    /// One for each triangle, unless none has any.
    pub picks: Vec<Option<Pick>>,
    pub components: Vec<Reference>,
}

/// A build item or a component.
pub struct Reference {
    /// The model part that has the object, if it is another.
    pub part: Option<String>,
    pub object: u32,
    pub transform: DAffine3,
}

#[derive(Default)]
struct Parser {
    model: Model,
    has_root: bool,
    /// The object that is being read, and its property group and index in that.
    id: u32,
    property: [Option<u32>; 2],
}

impl Model {
    pub fn parse(text: &str) -> Parsed<Self> {
        let mut parser = Parser::default();
        xml::each_element(text, |element| parser.take(element))?;
        if parser.has_root { Ok(parser.model) } else { Err("it has no <model>".into()) }
    }

    pub fn to_millimetres(&self) -> DAffine3 {
        DAffine3::from_scale(DVec3::splat(self.unit))
    }
}

impl Parser {
    fn take(&mut self, element: &Element) -> Parsed<()> {
        match element.name() {
            // Leaving these out would make another solid than the file describes.
            name @ ("beamlattice" | "booleanshape" | "displacementmesh" | "levelset") => {
                return Err(format!("the extension that has <{name}> is not supported"));
            }
            _ if element.space() != Space::Supported => {}
            "vertex" => {
                let vertex =
                    check_vertex([element.required("x")?, element.required("y")?, element.required("z")?])?;
                self.object()?.mesh.vertices.push(vertex);
            }
            "triangle" => {
                let corners = [element.required("v1")?, element.required("v2")?, element.required("v3")?];
                let (pick, object) = (self.pick(element)?, self.object()?);
                if pick.is_some() {
                    object.picks.resize(object.mesh.triangles.len(), None);
                    object.picks.push(pick);
                }
                object.mesh.add_polygon(&corners, NONE)?;
            }
            "model" => {
                check_extensions(element)?;
                (self.has_root, self.model.unit) = (true, unit(&element.text("unit")?.unwrap_or_default())?)
            }
            "object" => {
                (self.id, self.property) =
                    (element.required("id")?, [element.optional("pid")?, element.optional("pindex")?]);
                let role = Role::of_type(&element.text("type")?.unwrap_or_default());
                let name = element.text("name")?.unwrap_or_default().to_string();
                self.model.objects.insert(self.id, Object { name, role, ..Object::default() });
            }
            "metadata" | "setting" => {
                if let (Some(role), Ok(object)) = (Role::of_cura_setting(element)?, self.object()) {
                    object.role = role;
                }
            }
            "component" => self.object()?.components.push(reference(element)?),
            "item" if element.text("objectid")?.is_some() => self.model.build.push(reference(element)?),
            _ => self.model.properties.take(element)?,
        }
        Ok(())
    }

    fn object(&mut self) -> Parsed<&mut Object> {
        self.model.objects.get_mut(&self.id).ok_or_else(|| "geometry lies outside any <object>".into())
    }

    fn pick(&self, triangle: &Element) -> Parsed<Option<Pick>> {
        if self.model.properties.is_empty() {
            return Ok(None);
        }
        let (group, indices) = match triangle.optional("p1")? {
            Some(first) => (
                triangle.optional("pid")?.or(self.property[0]),
                [first, triangle.optional("p2")?.unwrap_or(first), triangle.optional("p3")?.unwrap_or(first)],
            ),
            None => (self.property[0], [self.property[1].unwrap_or(0); 3]),
        };
        Ok(group.map(|group| Pick { group, indices }))
    }
}

fn check_extensions(model: &Element) -> Parsed<()> {
    let required = model.text("requiredextensions")?.unwrap_or_default();
    let mut namespaces = required.split_whitespace().map(|prefix| model.namespace(prefix));
    match namespaces.find(|(space, _)| *space != Space::Supported) {
        Some((_, uri)) => Err(format!("it requires the extension {uri:?}, which is not supported")),
        None => Ok(()),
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
