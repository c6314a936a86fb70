//! What OpenSCAD means by each node.

use std::{path::Path, sync::Arc};

use glam::{DAffine3, DMat4, DVec3};

use super::{
    Dimension::{self, Flat, Solid},
    arguments::Arguments,
    syntax::Call,
};
use crate::{
    boolean::Operation,
    csg::{Extrusion, Region, Revolution, Tree, leaf},
    formats::{Parsed, bpt, channel},
    mesh::{Material, Mesh},
};

/// A node apart from its children. All but `Operation` act on the union of those.
#[derive(Clone)]
pub enum Meaning {
    Leaf(Tree, Dimension),
    Operation(Operation),
    Hull,
    Transform(DAffine3),
    Paint(Material),
    /// An extrusion, followed by this translation along z.
    Extrusion(Extrusion, f64),
    Revolution(Revolution),
}

impl Meaning {
    pub fn triangles(&self) -> u64 {
        let Self::Leaf(Tree(node), _) = self else { return 0 };
        let nodes = node.children.iter().map(|child| &child.0).chain([node]);
        nodes.map(|node| leaf::triangles_of(&node.kind)).fold(0, u64::saturating_add)
    }
}

/// `file` is the .csg file that contains the call.
pub fn meaning(call: &Call, file: Option<&Path>) -> Parsed<Meaning> {
    let with = |places| Arguments { call, places };
    Ok(match call.name {
        "group" | "union" | "render" => Meaning::Operation(Operation::Union),
        "difference" => Meaning::Operation(Operation::Subtract),
        "intersection" => Meaning::Operation(Operation::Intersect),
        "hull" => Meaning::Hull,
        "multmatrix" => Meaning::Transform(multmatrix(&with(&["m"]))?),
        "color" => color(&with(&["c", "alpha"]))?,
        "linear_extrude" => linear_extrude(&with(&["height"]))?,
        "rotate_extrude" => Meaning::Revolution(rotate_extrude(&with(&[]))?),
        "cube" => Meaning::Leaf(cube(&with(&["size", "center"]))?, Solid),
        "sphere" => Meaning::Leaf(sphere(&with(&["r"]))?, Solid),
        "cylinder" => Meaning::Leaf(cylinder(&with(&["h", "r1", "r2", "center"]))?, Solid),
        "polyhedron" => Meaning::Leaf(polyhedron(&with(&["points", "faces"]), file)?, Solid),
        "import" | "import_stl" | "import_off" => Meaning::Leaf(import(&with(&["file"]), file)?, Solid),
        "square" => Meaning::Leaf(square(&with(&["size", "center"]))?.0, Flat),
        "circle" => Meaning::Leaf(circle(&with(&["r"]))?, Flat),
        "polygon" => Meaning::Leaf(polygon(&with(&["points", "paths"]))?.0, Flat),
        name => return Err(format!("line {}: the node {name}() is not supported", call.line)),
    })
}

/// Missing entries are those of the identity matrix. The last entry divides the others.
fn multmatrix(arguments: &Arguments) -> Parsed<DAffine3> {
    let mut rows = DMat4::IDENTITY.to_cols_array_2d();
    for (row, given) in rows.iter_mut().zip(arguments.or::<Vec<Vec<f64>>>("m", Vec::new())?) {
        row.iter_mut().zip(given).for_each(|(entry, given)| *entry = given);
    }
    let matrix = DMat4::from_cols_array_2d(&rows.map(|row| row.map(|entry| entry / rows[3][3]))).transpose();
    if matrix.is_finite() {
        Ok(DAffine3::from_mat4(matrix))
    } else {
        arguments.fail("its last entry is zero")
    }
}

/// A channel below zero means that no colour was given.
fn color(arguments: &Arguments) -> Parsed<Meaning> {
    let alpha = arguments.get("alpha")?;
    Ok(match arguments.or::<Vec<f64>>("c", Vec::new())?[..] {
        [red, green, blue, ref rest @ ..] if red.min(green).min(blue) >= 0.0 => {
            let alpha = alpha.or(rest.first().copied()).filter(|alpha| *alpha >= 0.0).unwrap_or(1.0);
            Meaning::Paint(Material::new("", [red, green, blue, alpha].map(channel)))
        }
        _ => Meaning::Operation(Operation::Union),
    })
}

fn refuse_drawing(arguments: &Arguments) -> Parsed<()> {
    match arguments.or("file", String::new())?.is_empty() {
        true => Ok(()),
        false => arguments.fail("reading a drawing from a file is not supported"),
    }
}

/// OpenSCAD twists clockwise.
fn linear_extrude(arguments: &Arguments) -> Parsed<Meaning> {
    refuse_drawing(arguments)?;
    let upright = [0.0, 0.0, arguments.or("h", 100.0)?];
    let ([x, y, z], height) = (arguments.or("v", upright)?, arguments.get::<f64>("height")?);
    if x != 0.0 || y != 0.0 {
        return arguments.fail("a direction v other than z is not supported");
    }
    let extrusion = Extrusion {
        height: if z > 0.0 { height.unwrap_or(z).max(0.0) } else { 0.0 },
        degrees: -arguments.or("twist", 0.0)?,
        scale: arguments.sizes("scale")?.into(),
        slices: arguments.get::<f64>("slices")?.map(|slices| slices as u32).filter(|&slices| slices > 0),
        facets: arguments.facets()?,
    };
    if arguments.or("segments", 0.0)? > 0.0 && !extrusion.is_straight() {
        return arguments.fail("segments is not supported");
    }
    Ok(Meaning::Extrusion(
        extrusion,
        if arguments.or("center", false)? { -extrusion.height / 2.0 } else { 0.0 },
    ))
}

/// Only exports since 2021 say where it starts. Before, a full turn started on the negative x axis.
fn rotate_extrude(arguments: &Arguments) -> Parsed<Revolution> {
    refuse_drawing(arguments)?;
    let degrees = Some(arguments.or("angle", 360.0)?).filter(|angle: &f64| angle.abs() < 360.0);
    let start = arguments.get("start")?;
    Ok(Revolution {
        start: start.unwrap_or(if degrees.is_some() { 0.0 } else { 180.0 }),
        degrees: degrees.unwrap_or(360.0),
        facets: arguments.facets()?,
        rounds_up: start.is_some(),
        line: None,
    })
}

/// The least and the greatest corner of a cube or a square.
fn corners<const N: usize>(arguments: &Arguments) -> Parsed<[[f64; N]; 2]> {
    let sizes: [f64; N] = arguments.sizes("size")?;
    let shares = if arguments.or("center", false)? { [-0.5, 0.5] } else { [0.0, 1.0] };
    Ok(shares.map(|share| sizes.map(|size| size * share)))
}

fn cube(arguments: &Arguments) -> Parsed<Tree> {
    corners(arguments).map(|[low, high]| Tree::cuboid(low, high))
}

fn square(arguments: &Arguments) -> Parsed<Region> {
    corners(arguments).map(|[low, high]| Region::rectangle(low, high))
}

fn sphere(arguments: &Arguments) -> Parsed<Tree> {
    Ok(Tree::faceted_sphere(arguments.radius("")?.unwrap_or(1.0).max(0.0), arguments.facets()?))
}

fn circle(arguments: &Arguments) -> Parsed<Tree> {
    Ok(Tree::faceted_cone([arguments.radius("")?.unwrap_or(1.0).max(0.0); 2], 1.0, arguments.facets()?))
}

fn cylinder(arguments: &Arguments) -> Parsed<Tree> {
    let (radius, height) = (arguments.radius("")?.unwrap_or(1.0), arguments.or("h", 1.0)?.max(0.0));
    let radii = [arguments.radius("1")?, arguments.radius("2")?].map(|end| end.unwrap_or(radius));
    if radii[0].min(radii[1]) < 0.0 {
        return Ok(Tree::empty());
    }
    let cone = Tree::faceted_cone(radii, height, arguments.facets()?);
    Ok(if arguments.or("center", false)? { cone.translate([0.0, 0.0, -height / 2.0]) } else { cone })
}

/// OpenSCAD's faces run clockwise, and were once called triangles.
fn polyhedron(arguments: &Arguments, file: Option<&Path>) -> Parsed<Tree> {
    let points: Vec<[f64; 3]> = arguments.or("points", Vec::new())?;
    let mut faces: Vec<Vec<u32>> = arguments.or("faces", arguments.or("triangles", Vec::new())?)?;
    faces.retain(|face| face.len() >= 3);
    faces.iter_mut().for_each(|face| face.reverse());
    let mesh = Mesh::from_polygons(&points, faces).or_else(|error| arguments.fail(error))?;
    Ok(leaf(mesh, arguments.call, file))
}

fn leaf(mesh: Mesh, Call { line, name, .. }: &Call, file: Option<&Path>) -> Tree {
    let file = file.map(|file| format!("{}: ", file.display())).unwrap_or_default();
    Tree::named_mesh(Arc::new(mesh), format!("{file}line {line}: {name}()"))
}

fn polygon(arguments: &Arguments) -> Parsed<Region> {
    let points: Vec<[f64; 2]> = arguments.or("points", Vec::new())?;
    let paths: Vec<Vec<u32>> = arguments.or("paths", Vec::new())?;
    if let Some(index) = paths.iter().flatten().find(|&&index| index as usize >= points.len()) {
        return arguments.fail(format_args!("the index {index} is out of range for {} points", points.len()));
    } else if paths.is_empty() {
        return Ok(Region::polygon([points]));
    }
    Ok(Region::polygon(paths.iter().map(|path| path.iter().map(|&i| points[i as usize]).collect::<Vec<_>>())))
}

fn import(arguments: &Arguments, file: Option<&Path>) -> Parsed<Tree> {
    let name = arguments.or("file", arguments.or("filename", String::new())?)?;
    let Some(folder) = file.and_then(Path::parent) else {
        return arguments.fail("text that is not in a file cannot import one");
    };
    if let Some(solid) = bpt::solid(&folder.join(&name)) {
        return solid.or_else(|error| arguments.fail(error));
    }
    let mesh = Mesh::read(folder.join(name)).or_else(|error| arguments.fail(error))?;
    let bounds = mesh.used_bounds();
    let is_centred = arguments.or("center", false)? && !bounds.is_empty();
    let offset = if is_centred { -bounds.low.midpoint(bounds.high) } else { DVec3::ZERO };
    Ok(leaf(mesh, arguments.call, file).translate(offset.into()))
}
