//! Reading OBJ. All objects and groups make one mesh.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::mtl::{self, Placement};
use crate::{
    core::{
        kernels::NONE,
        mesh::{Material, Mesh, precision::Rounding},
        warning::Warning,
    },
    wings::formats::{
        Folder, Materials, Object, Parsed,
        corners::{self, Pieces, missing},
        not_empty,
        text::{Words, narrow},
    },
};

/// An index of a `vt` or `vn` that cannot be one. It is out of every range.
const BROKEN: u32 = NONE - 1;

/// A face as it was read. It may name vertices that come after it.
struct Face {
    corners: Range<usize>,
    line: usize,
    paint: u32,
}

/// The `vt` or the `vn` of a file.
#[derive(Default)]
struct Table<const N: usize> {
    /// One that is broken is missing, so that the others keep their numbers.
    values: Vec<[f32; N]>,
    /// For each corner up to the last that has one: an index, `NONE` or `BROKEN`.
    indices: Vec<u32>,
    first_broken_line: Option<usize>,
}

#[derive(Default)]
struct Reader {
    mesh: Mesh,
    corners: Vec<u32>,
    faces: Vec<Face>,
    /// For each vertex up to the last that has one.
    colours: Vec<[f32; 4]>,
    uvs: Table<2>,
    normals: Table<3>,
}

/// Also tells which triangles each object has, or if there are none, each group.
pub fn read(bytes: &[u8], folder: &Folder) -> Parsed<(Mesh, Vec<Object>)> {
    let text = narrow(not_empty(bytes)?);
    let (mut words, mut reader, mut numbers) = (Words::new(&text), Reader::default(), Vec::new());
    let (mut materials, mut paint, mut libraries) = (Materials::default(), NONE, Vec::new());
    let (mut foreign, mut objects, mut groups) = (None, Vec::new(), Vec::new());
    while let Some(keyword) = words.anywhere() {
        match keyword {
            b"v" | b"V" => reader.add_vertex(words.point(Words::on_line)?, words.singles(&mut numbers)),
            b"f" | b"F" => reader.read_face(&mut words, paint)?,
            b"vt" | b"VT" => reader.uvs.values.push(match *words.singles(&mut numbers) {
                [u] => [u, 0.0],
                [u, v, ..] => [u, v],
                [] => missing(),
            }),
            b"vn" | b"VN" => {
                let vector = words.singles(&mut numbers).first_chunk().copied();
                reader.normals.values.push(vector.map_or(missing(), corners::normal));
            }
            b"surf" => {
                return words.fail("free-form surfaces are not supported; export the model as polygons");
            }
            b"usemtl" if ["", "(null)"].contains(&words.name().as_str()) => paint = NONE,
            b"usemtl" => paint = materials.number(Material::new(words.name(), mtl::GREY)),
            b"mtllib" => libraries.push(words.name()),
            b"o" => objects.push((words.name(), reader.faces.len())),
            b"g" => groups.push((words.name(), reader.faces.len())),
            b"s" => {}
            _ => foreign = foreign.or(Some(words.clone())),
        }
        words.skip_line();
    }
    let Reader { mesh, faces, uvs, normals, .. } = &mut reader;
    let has_values = !uvs.values.is_empty() || !normals.values.is_empty();
    match foreign.or(has_values.then(|| words.clone())) {
        Some(place) if mesh.vertices.is_empty() => {
            return place.fail("this is not an OBJ file: it has no vertices");
        }
        _ if faces.is_empty() && !mesh.vertices.is_empty() => {
            return words.fail("the file has vertices but no faces");
        }
        _ => {}
    }
    mesh.rounding = Rounding::of_text(&mesh.vertices, words.format_seen);
    mesh.materials = materials.list;
    let placements = mtl::look_up(mesh, &libraries, folder);
    let (mesh, has_objects) = (reader.finish(&placements)?, !objects.is_empty());
    let objects = runs(&mesh, if has_objects { objects } else { groups }, !has_objects);
    Ok((mesh, objects))
}

/// The triangles from each of these faces to the next. A group may be taken up again.
fn runs(mesh: &Mesh, starts: Vec<(String, usize)>, are_groups: bool) -> Vec<Object> {
    let first_triangle = |face: usize| match mesh.origins.is_empty() {
        true => face,
        false => mesh.origins.partition_point(|origin| (origin.face as usize) < face),
    };
    let (mut objects, mut places) = (Vec::<Object>::new(), FxHashMap::default());
    let ends =
        Vec::from_iter(starts.iter().map(|&(_, face)| first_triangle(face)).chain([mesh.triangles.len()]));
    let names = ["default".to_owned()].into_iter().chain(starts.into_iter().map(|(name, _)| name));
    for (name, (first, end)) in
        names.zip([0].into_iter().chain(ends.clone()).zip(ends)).filter(|(_, (first, end))| first < end)
    {
        let place =
            if are_groups { *places.entry(name.clone()).or_insert(objects.len()) } else { objects.len() };
        objects.extend((place == objects.len()).then(|| Object { name, triangles: Vec::new() }));
        objects[place].triangles.push(first..end);
    }
    objects
}

impl Reader {
    fn add_vertex(&mut self, point: [f64; 3], extras: &[f32]) {
        if extras.len() >= 3 {
            self.colours.resize(self.mesh.vertices.len(), missing());
            self.colours.push(corners::colour(extras));
        }
        self.mesh.vertices.push(point);
    }

    /// Each corner is `v`, `v/t`, `v//n` or `v/t/n`.
    fn read_face(&mut self, words: &mut Words, paint: u32) -> Parsed<()> {
        let (first, count) = (self.corners.len(), self.mesh.vertices.len());
        while let Some(word) = words.on_line() {
            let mut parts = word.split(|&byte| byte == b'/');
            let index = words.integer(parts.next(), "a vertex index")?;
            let Some(vertex) = from_zero(index, count) else {
                return words.fail(format_args!("the index {index} is out of range for {count} vertices"));
            };
            self.uvs.refer(self.corners.len(), parts.next());
            self.normals.refer(self.corners.len(), parts.next());
            self.corners.push(vertex);
        }
        self.faces.push(Face { corners: first..self.corners.len(), line: words.line, paint });
        Ok(())
    }

    fn finish(self, placements: &[Placement]) -> Parsed<Mesh> {
        let Self { mut mesh, corners, faces, mut colours, mut uvs, mut normals } = self;
        for face in &faces {
            let (corners, count, first) =
                (&corners[face.corners.clone()], mesh.vertices.len(), mesh.triangles.len());
            match corners.iter().find(|&&corner| corner as usize >= count) {
                Some(corner) => Err(format!("the index {} is out of range for {count} vertices", corner + 1)),
                None => mesh.add_polygon(corners, face.paint),
            }
            .map_err(|cause| format!("line {}: {cause}", face.line))?;
            let (has_uvs, has_normals) = (uvs.covers(face), normals.covers(face));
            if has_uvs || has_normals {
                let (pieces, start) = (Pieces::of(&mesh, first, corners), face.corners.start);
                let placement = placements.get(face.paint as usize).copied().unwrap_or_default();
                if has_uvs {
                    pieces.set(&mut mesh.attributes.uvs, |i| placement.apply(uvs.at(start + i)));
                }
                if has_normals {
                    pieces.set(&mut mesh.attributes.normals, |i| normals.at(start + i));
                }
            }
        }
        corners::scale_colours(&mut colours);
        mesh.attributes.colours = corners::spread(&colours, &mesh.triangles);
        mesh.warnings
            .extend(uvs.warning("texture coordinates").into_iter().chain(normals.warning("normals")));
        Ok(mesh)
    }
}

impl<const N: usize> Table<N> {
    fn refer(&mut self, corner: usize, word: Option<&[u8]>) {
        if let Some(word @ [_, ..]) = word {
            let index =
                str::from_utf8(word).ok().and_then(|text| from_zero(text.parse().ok()?, self.values.len()));
            self.indices.resize(corner, NONE);
            self.indices.push(index.unwrap_or(BROKEN));
        }
    }

    fn at(&self, corner: usize) -> [f32; N] {
        self.indices
            .get(corner)
            .and_then(|&index| self.values.get(index as usize))
            .copied()
            .unwrap_or(missing())
    }

    /// Whether each corner of a face has a value. A face that refers to some, and lacks any, is noted as broken.
    fn covers(&mut self, Face { corners, line, .. }: &Face) -> bool {
        if self.indices.iter().take(corners.end).skip(corners.start).all(|&index| index == NONE) {
            return false;
        }
        let is_whole = corners.clone().flat_map(|corner| self.at(corner)).all(f32::is_finite);
        self.first_broken_line = self.first_broken_line.or((!is_whole).then_some(*line));
        is_whole
    }

    fn warning(&self, kind: &str) -> Option<Warning> {
        let line = self.first_broken_line?;
        Some(Warning::LeftOut(format!("the {kind} of faces where some are broken, first on line {line}")))
    }
}

/// An index counts from one, or back from the latest of `count` items.
fn from_zero(index: i32, count: usize) -> Option<u32> {
    u32::try_from(if index < 0 { count as i64 + i64::from(index) } else { i64::from(index) - 1 }).ok()
}
