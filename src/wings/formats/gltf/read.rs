//! Reading glTF: the triangles of the default scene, each where its node puts it.

use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3, DVec4};
use gltf::json::{
    self, Index, Node, Root,
    mesh::{Mode, Primitive, Semantic},
    validation::Checked::Valid,
};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::{
    accessor::Accessor,
    document::{Document, item},
    materials::Palette,
    srgb,
};
use crate::{
    core::{
        mesh::{
            Mesh,
            attributes::{Corners, absent},
            check_vertex,
            precision::Rounding,
        },
        warning::Warning,
    },
    wings::formats::{Folder, Object, Parsed, check_count},
};

struct Reader<'a> {
    document: &'a Document<'a>,
    palette: Palette<'a>,
    mesh: Mesh,
    /// The first vertex of each accessor of positions that the current node has placed. Primitives may share one.
    placed: FxHashMap<usize, u32>,
}

/// A node that has a mesh.
struct Instance {
    node: Index<Node>,
    mesh: Index<json::Mesh>,
    transform: DAffine3,
    /// Whether the translations above it may have been rounded to `f32`.
    is_single: bool,
}

/// Also tells which triangles each node has.
pub fn read(bytes: &[u8], folder: &Folder) -> Parsed<(Mesh, Vec<Object>)> {
    let document = &Document::read(bytes, folder)?;
    let root = &document.root;
    let instances = instances(document)?;
    let sizes: Vec<_> = root.meshes.iter().map(|mesh| size(root, mesh)).collect();
    check_count(instances.iter().fold(0, |sum, instance| sizes[instance.mesh.value()].saturating_add(sum)))?;

    let palette = Palette::new(document, folder);
    let mut reader = Reader { document, palette, mesh: Mesh::default(), placed: FxHashMap::default() };
    let mut objects = Vec::new();
    for instance @ &Instance { node, mesh: index, .. } in &instances {
        let first = reader.mesh.triangles.len();
        reader.placed.clear();
        for (i, primitive) in root.meshes[index.value()].primitives.iter().enumerate() {
            reader
                .add(primitive, instance)
                .map_err(|cause| format!("mesh {index}, primitive {i}: {cause}"))?;
        }
        let name = root.nodes[node.value()].name.clone().or_else(|| root.meshes[index.value()].name.clone());
        let triangles = first..reader.mesh.triangles.len();
        objects.push(Object {
            name: name.unwrap_or_else(|| format!("node {node}")),
            triangles: vec![triangles],
        });
    }
    let Reader { mesh, palette: Palette { materials, left_out, .. }, .. } = reader;
    let others = [
        ("skins", !root.skins.is_empty()),
        ("animations", !root.animations.is_empty()),
        (
            "the copies of EXT_mesh_gpu_instancing",
            root.extensions_used.iter().any(|name| name == "EXT_mesh_gpu_instancing"),
        ),
    ];
    let others = others.into_iter().filter(|&(_, is_there)| is_there).map(|(what, _)| what.into());
    let warnings = left_out.into_iter().chain(others).map(Warning::LeftOut).collect();
    Ok((Mesh { materials: materials.list, warnings, ..mesh }, objects))
}

/// The meshes of the default scene, and where they are. Nodes must make trees, so each is visited once.
fn instances(Document { root, nodes, .. }: &Document) -> Parsed<Vec<Instance>> {
    let scene = item(&root.scenes, root.scene.unwrap_or(Index::new(0)), "scene")?;
    let mut pending: Vec<_> =
        scene.nodes.iter().rev().map(|&node| (node, DAffine3::IDENTITY, true)).collect();
    let (mut instances, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some((index, outer, is_single)) = pending.pop() {
        let node = item(&root.nodes, index, "node")?;
        if !seen.insert(index.value()) {
            return Err(format!("node {index} contains itself, or has two parents"));
        }
        let own = local_transform(&nodes[index.value()]);
        let (transform, is_single) =
            (outer * own, is_single && own.translation.to_array().into_iter().all(may_be_single));
        if let Some(mesh) = node.mesh {
            item(&root.meshes, mesh, "mesh").map_err(|cause| format!("node {index}: {cause}"))?;
            // Only its joints move a mesh that has a skin.
            let transform = if node.skin.is_some() { DAffine3::IDENTITY } else { transform };
            instances.push(Instance { node: index, mesh, transform, is_single });
        }
        pending.extend(node.children.iter().flatten().rev().map(|&child| (child, transform, is_single)));
    }
    Ok(instances)
}

fn local_transform(node: &Value) -> DAffine3 {
    fn numbers<const N: usize>(value: &Value) -> Option<[f64; N]> {
        value.as_array()?.iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?.try_into().ok()
    }
    if let Some(matrix) = numbers(&node["matrix"]) {
        return DAffine3::from_mat4(DMat4::from_cols_array(&matrix));
    }
    let rotation = numbers(&node["rotation"]).and_then(|given| DVec4::from_array(given).try_normalize());
    DAffine3::from_scale_rotation_translation(
        numbers(&node["scale"]).map_or(DVec3::ONE, DVec3::from_array),
        rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4),
        numbers(&node["translation"]).map_or(DVec3::ZERO, DVec3::from_array),
    )
}

/// Whether a number is an `f32` as programs print those: in full, with nine digits, or with as few as tell it from others.
fn may_be_single(x: f64) -> bool {
    let single = x as f32;
    f64::from(single) == x
        || [single.to_string(), format!("{single:.8e}")].iter().any(|text| text.parse() == Ok(x))
}

fn attribute(primitive: &Primitive, semantic: Semantic) -> Option<Index<json::Accessor>> {
    primitive.attributes.get(&Valid(semantic)).copied()
}

/// The vertices or the triangles that a mesh claims, whichever are more. An empty primitive counts as a triangle.
fn size(root: &Root, mesh: &json::Mesh) -> u64 {
    let count = |index: Option<Index<json::Accessor>>| Some(root.get(index?)?.count.0);
    let (mut vertices, mut triangles, mut seen) = (0u64, 0u64, FxHashSet::default());
    for primitive in &mesh.primitives {
        let positions = attribute(primitive, Semantic::Positions);
        if seen.insert(positions.map(|index| index.value())) {
            vertices = vertices.saturating_add(count(positions).unwrap_or(0));
        }
        let corners = count(primitive.indices.or(positions)).unwrap_or(0);
        let faces = if primitive.mode == Valid(Mode::Triangles) { corners / 3 } else { corners };
        triangles = triangles.saturating_add(faces.max(1));
    }
    vertices.max(triangles)
}

impl Reader<'_> {
    fn add(&mut self, primitive: &Primitive, instance @ Instance { transform, .. }: &Instance) -> Parsed<()> {
        let Valid(mode) = primitive.mode else { return Err("its mode is unknown".into()) };
        if !matches!(mode, Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) {
            self.palette.left_out.insert("points and lines".into());
            return Ok(());
        }
        if primitive.targets.as_ref().is_some_and(|targets| !targets.is_empty()) {
            self.palette.left_out.insert("morph targets".into());
        }
        let Some(index) = attribute(primitive, Semantic::Positions) else { return Ok(()) };
        let positions = Accessor::new(self.document, index, 3..=3)?;
        let first_vertex = self.place(index.value(), &positions, instance)?;
        let indices =
            primitive.indices.map(|index| Accessor::new(self.document, index, 1..=1)).transpose()?;
        let mut triangles = triangles(mode, indices.as_ref(), positions.count)?;
        let determinant = transform.matrix3.determinant();
        if determinant < 0.0 {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }

        let document = self.document;
        let values = |semantic, widths| match attribute(primitive, semantic)
            .map(|index| (index, Accessor::new(document, index, widths)))
        {
            Some((index, Ok(values))) if values.count < positions.count => {
                Err(format!("accessor {index} has {} values for {} vertices", values.count, positions.count))
            }
            found => found.map(|(_, values)| values).transpose(),
        };
        let colours = values(Semantic::Colors(0), 3..=4)?;
        let finish = self.palette.finish(primitive.material, colours.is_some())?;
        let (uvs, normals) =
            (values(Semantic::TexCoords(finish.set), 2..=2)?, values(Semantic::Normals, 3..=3)?);

        // The cofactors are the inverse transpose, but for the determinant.
        let DMat3 { x_axis: x, y_axis: y, z_axis: z } = transform.matrix3;
        let cofactors = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * determinant.signum();
        let (first, kept) = (self.mesh.triangles.len(), &mut self.mesh.attributes);
        extend(&mut kept.colours, first, &triangles, colours, srgb);
        extend(&mut kept.uvs, first, &triangles, uvs, |uv| {
            let uv = finish.uv_transform.transform_point2(uv.into());
            [uv.x, 1.0 - uv.y]
        });
        extend(&mut kept.normals, first, &triangles, normals, |normal| {
            (cofactors * DVec3::from(normal)).normalize_or(DVec3::NAN).into()
        });
        let mut faces = triangles.iter().map(|triangle| triangle.map(|corner| first_vertex + corner));
        faces.try_for_each(|face| self.mesh.add_polygon(&face, finish.paint))
    }

    /// Adds the vertices of the accessor with this index, unless the node already has, and returns the first.
    fn place(
        &mut self,
        index: usize,
        positions: &Accessor,
        &Instance { transform, is_single, .. }: &Instance,
    ) -> Parsed<u32> {
        if let Some(&first) = self.placed.get(&index) {
            return Ok(first);
        }
        let (first, mut reach) = (self.mesh.vertices.len() as u32, DVec3::ZERO);
        for i in 0..positions.count {
            let local = DVec3::from(positions.get(i));
            reach = reach.max(local.abs());
            let vertex = check_vertex(transform.transform_point3(local).into());
            self.mesh.vertices.push(vertex.map_err(|cause| format!("vertex {i}: {cause}"))?);
        }
        let reach = transform.matrix3.abs() * reach + transform.translation.abs() * f64::from(is_single);
        let rounding = Rounding::of_singles(&[reach.into()]).0.unwrap_or(0.0);
        self.mesh.rounding.0 = Some(self.mesh.rounding.0.unwrap_or(0.0).max(rounding));
        self.placed.insert(index, first);
        Ok(first)
    }
}

/// The triangles of a primitive that has so many vertices.
fn triangles(mode: Mode, indices: Option<&Accessor>, vertices: usize) -> Parsed<Vec<[u32; 3]>> {
    let vertex = |i: usize| match indices.map_or([i as f64], |indices| indices.get(i)) {
        [index] if index.fract() == 0.0 && (0.0..vertices as f64).contains(&index) => Ok(index as u32),
        [index] => Err(format!("the index {index} is out of range for {vertices} vertices")),
    };
    let corners =
        (0..indices.map_or(vertices, |indices| indices.count)).map(vertex).collect::<Parsed<Vec<_>>>()?;
    if mode == Mode::Triangles {
        return match corners.as_chunks() {
            (triangles, []) => Ok(triangles.to_vec()),
            _ => Err(format!("{} corners do not make whole triangles", corners.len())),
        };
    }
    let triangle = |i: usize| match mode {
        Mode::TriangleFan => [0, i - 1, i],
        _ => [i - 2, i - 1 + i % 2, i - i % 2],
    };
    // Strips are joined by triangles that repeat a vertex.
    let triangles = (2..corners.len()).map(|i| triangle(i).map(|place| corners[place]));
    Ok(triangles.filter(|[a, b, c]| a != b && b != c && c != a).collect())
}

/// Gives triangles, which will follow the `first` of the mesh, the values of their vertices if there are any.
fn extend<const N: usize>(
    kept: &mut Vec<Corners<N>>,
    first: usize,
    triangles: &[[u32; 3]],
    values: Option<Accessor>,
    convert: impl Fn([f64; N]) -> [f64; N],
) {
    let Some(values) = values else { return };
    let value = |vertex: u32| convert(values.get(vertex as usize)).map(|x| x as f32);
    kept.resize(first, absent());
    kept.extend(triangles.iter().map(|triangle| triangle.map(value)));
}
