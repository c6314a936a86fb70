//! What OpenSCAD means by each node.

use std::{
    array::from_fn,
    path::{Path, PathBuf},
    sync::Arc,
};

use glam::{DAffine3, DMat4, DVec2, DVec3};

use super::{
    Dimension::{self, Flat, Solid},
    arguments::Arguments,
    files,
    syntax::Call,
};
use crate::{
    core::{
        boolean::Operation,
        mesh::{Material, Mesh},
        warning::Warning,
    },
    wings::{
        formats::{Parsed, channel},
        trees::{Corners, Extrusion, Region, Revolution, Segments, Tree, facets::Facets, leaf},
    },
};

/// A node apart from its children. All but `Operation` act on the union of those.
#[derive(Clone)]
pub enum Meaning {
    Leaf(Tree, Dimension),
    Operation(Operation),
    Hull,
    Transform(DAffine3),
    Paint(Material),
    /// An extrusion, followed by this map. The tree is a drawing that takes the place of the children.
    Extrusion(Extrusion, DAffine3, Option<Tree>),
    Revolution(Revolution, Option<Tree>),
    Offset(f64, Corners, Facets),
    Fill,
    /// Whether it is a cut, rather than a shadow.
    Projection(bool),
    Resize([f64; 3], [bool; 3]),
    /// Of the children, one by one.
    Minkowski,
}

pub struct Context<'a> {
    /// The file that contains the calls.
    pub file: Option<&'a Path>,
    /// The files that the calls have read, or tried to.
    pub imports: &'a mut Vec<PathBuf>,
    /// Whether a version after 2021.01 made the export.
    pub is_new: bool,
    pub warnings: Vec<Warning>,
}

/// Whether only a version after 2021.01 writes a call so. Those leave out an extrusion's defaults, say where a revolution
/// starts, and have `fill`.
pub fn is_new(call: &Call) -> bool {
    let has = |wanted: &str| call.arguments.iter().any(|(name, _)| *name == wanted);
    match call.name {
        "linear_extrude" => {
            ["$fn", "$fa", "$fs"].into_iter().all(has) && !(has("center") && has("convexity"))
        }
        "rotate_extrude" => has("start"),
        name => name == "fill",
    }
}

impl Meaning {
    pub fn triangles(&self) -> u64 {
        let Self::Leaf(Tree(node), _) = self else { return 0 };
        let nodes = node.children.iter().map(|child| &child.0).chain([node]);
        nodes.map(|node| leaf::triangles_of(&node.kind)).fold(0, u64::saturating_add)
    }
}

pub fn meaning(call: &Call, context: &mut Context) -> Parsed<Meaning> {
    let (file, rounds_up) = (context.file, context.is_new);
    let with = |places| Arguments { call, places, rounds_up };
    Ok(match call.name {
        "group" | "union" | "render" => Meaning::Operation(Operation::Union),
        "difference" => Meaning::Operation(Operation::Subtract),
        "intersection" => Meaning::Operation(Operation::Intersect),
        "hull" => Meaning::Hull,
        "multmatrix" => Meaning::Transform(multmatrix(&with(&["m"]))?),
        "color" => color(&with(&["c", "alpha"]))?,
        "linear_extrude" => linear_extrude(&with(&["height"]), context)?,
        "rotate_extrude" => {
            Meaning::Revolution(rotate_extrude(&with(&[]))?, named_drawing(&with(&[]), context)?)
        }
        "offset" => offset(&with(&["r"]))?,
        "fill" => Meaning::Fill,
        "projection" => Meaning::Projection(with(&["cut"]).or("cut", false)?),
        "resize" => resize(&with(&["newsize", "auto"]))?,
        "minkowski" => Meaning::Minkowski,
        "surface" => Meaning::Leaf(files::surface(&with(&["file", "center"]), context)?, Solid),
        "text" => Meaning::Leaf(files::text(&with(&["text", "size", "font"]), context)?, Flat),
        "cube" => Meaning::Leaf(cube(&with(&["size", "center"]))?, Solid),
        "sphere" => Meaning::Leaf(sphere(&with(&["r"]))?, Solid),
        "cylinder" => Meaning::Leaf(cylinder(&with(&["h", "r1", "r2", "center"]))?, Solid),
        "polyhedron" => Meaning::Leaf(polyhedron(&with(&["points", "faces"]), file)?, Solid),
        "import" | "import_stl" | "import_off" | "import_dxf" => files::import(&with(&["file"]), context)?,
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

fn named_drawing(arguments: &Arguments, context: &mut Context) -> Parsed<Option<Tree>> {
    (!arguments.or("file", String::new())?.is_empty())
        .then(|| files::drawing(arguments, context, false))
        .transpose()
}

/// OpenSCAD twists clockwise. The top is at `v`, or at `height` in that direction.
fn linear_extrude(arguments: &Arguments, context: &mut Context) -> Parsed<Meaning> {
    let direction = DVec3::from(arguments.or("v", [0.0, 0.0, arguments.or("h", 100.0)?])?);
    let top = arguments
        .get::<f64>("height")?
        .map_or(direction, |height| direction.normalize_or_zero() * height.max(0.0));
    let top = if direction.truncate() == DVec2::ZERO && top.z > 0.0 {
        DVec3::Z * arguments.or("height", top.z)?
    } else {
        top
    };
    let unasked = if context.is_new { Segments::Auto } else { Segments::Count(0) };
    let extrusion = Extrusion {
        height: top.z.max(0.0),
        degrees: -arguments.or("twist", 0.0)?,
        scale: arguments.sizes("scale")?.into(),
        slices: arguments.get::<f64>("slices")?.map(|slices| slices as u32).filter(|&slices| slices > 0),
        segments: arguments.get::<f64>("segments")?.map_or(unasked, |count| Segments::Count(count as u32)),
        facets: arguments.facets()?,
    };
    let slant = if top.z > 0.0 { top / top.z } else { DVec3::Z };
    let shift = if arguments.or("center", false)? { -top / 2.0 } else { DVec3::ZERO };
    Ok(Meaning::Extrusion(
        extrusion,
        DAffine3::from_cols(DVec3::X, DVec3::Y, slant, shift),
        named_drawing(arguments, context)?,
    ))
}

/// Only exports since 2021 say where it starts. Before, a full turn started on the negative x axis.
fn rotate_extrude(arguments: &Arguments) -> Parsed<Revolution> {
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
    faces.retain(|face| !face.is_empty());
    for face in &mut faces {
        // A face of one or two corners has no area, but a hull or a sum takes its points.
        face.resize(face.len().max(3), face[0]);
        face.reverse();
    }
    let mesh = Mesh::from_polygons(&points, faces).or_else(|error| arguments.fail(error))?;
    Ok(leaf(mesh, arguments.call, file))
}

pub fn leaf(mesh: Mesh, Call { line, name, .. }: &Call, file: Option<&Path>) -> Tree {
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

/// Without `r`, the distance is `delta`.
fn offset(arguments: &Arguments) -> Parsed<Meaning> {
    let (distance, corners) = match (arguments.get("r")?, arguments.get("delta")?) {
        (None, Some(delta)) if arguments.or("chamfer", false)? => (delta, Corners::Chamfered),
        (None, Some(delta)) => (delta, Corners::Mitred),
        (radius, _) => (radius.unwrap_or(1.0), Corners::Round(0)),
    };
    Ok(Meaning::Offset(distance, corners, arguments.facets()?))
}

fn resize(arguments: &Arguments) -> Parsed<Meaning> {
    let size = arguments.or::<Vec<f64>>("newsize", Vec::new())?;
    let follows = match arguments.get::<Vec<f64>>("auto") {
        Ok(numbers) => Vec::from_iter(numbers.into_iter().flatten().map(|number| number != 0.0)),
        Err(_) => arguments
            .get::<bool>("auto")
            .map(|all| vec![all == Some(true); 3])
            .or_else(|_| arguments.or("auto", Vec::new()))?,
    };
    Ok(Meaning::Resize(
        from_fn(|axis| size.get(axis).map_or(0.0, |size| size.max(0.0))),
        from_fn(|axis| follows.get(axis) == Some(&true)),
    ))
}
