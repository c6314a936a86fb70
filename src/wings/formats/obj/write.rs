//! Writing OBJ.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::mtl;
use crate::{
    core::{
        kernels::NONE,
        mesh::{
            Mesh,
            attributes::{Corners, is_present},
        },
    },
    wings::formats::corners::{Seamless, at, bits},
};

pub fn write(mesh: &Mesh, library: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# dedge")?;
    if !mesh.materials.is_empty() {
        writeln!(out, "mtllib {}", library.replace(char::is_control, " "))?;
    }
    let colour = |corner| at(&mesh.attributes.colours, corner).map(|[r, g, b, _]| [r, g, b]);
    let seamless = Seamless::new(mesh, |corner| bits(colour(corner)));
    for (i, [x, y, z]) in seamless.vertices.iter().enumerate() {
        match colour(seamless.corner(i)) {
            Some([r, g, b]) => writeln!(out, "v {x:?} {y:?} {z:?} {r:?} {g:?} {b:?}"),
            None => writeln!(out, "v {x:?} {y:?} {z:?}"),
        }?;
    }
    let uvs = write_table("vt", &mesh.attributes.uvs, out)?;
    let normals = write_table("vn", &mesh.attributes.normals, out)?;

    // OBJ cannot unset a material, so the faces that have none go first.
    let mut order: Vec<_> = (0..mesh.triangles.len()).collect();
    order.sort_by_key(|&i| mesh.origin(i).paint.wrapping_add(1));
    let (names, mut current) = (mtl::names(&mesh.materials), NONE);
    for i in order {
        let (paint, [a, b, c]) = (mesh.origin(i).paint, seamless.triangles[i].map(|vertex| vertex + 1));
        if std::mem::replace(&mut current, paint) != paint {
            writeln!(out, "usemtl {}", names[paint as usize])?;
        }
        match [&uvs, &normals].map(|table| table.get(i).copied().flatten()) {
            [None, None] => writeln!(out, "f {a} {b} {c}"),
            [Some([s, t, u]), None] => writeln!(out, "f {a}/{s} {b}/{t} {c}/{u}"),
            [None, Some([l, m, n])] => writeln!(out, "f {a}//{l} {b}//{m} {c}//{n}"),
            [Some([s, t, u]), Some([l, m, n])] => writeln!(out, "f {a}/{s}/{l} {b}/{t}/{m} {c}/{u}/{n}"),
        }?;
    }
    Ok(())
}

/// Writes each distinct value once, and returns their numbers for each triangle.
fn write_table<const N: usize>(
    keyword: &str,
    values: &[Corners<N>],
    out: &mut dyn Write,
) -> io::Result<Vec<Option<[u32; 3]>>> {
    let (mut distinct, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut number = |value| {
        *numbers.entry(bits(Some(value))).or_insert_with(|| {
            distinct.push(value);
            distinct.len() as u32
        })
    };
    let triangles =
        values.iter().map(|corners| is_present(corners).then(|| corners.map(&mut number))).collect();
    for value in distinct {
        write!(out, "{keyword}")?;
        value.iter().try_for_each(|x| write!(out, " {x:?}"))?;
        writeln!(out)?;
    }
    Ok(triangles)
}
