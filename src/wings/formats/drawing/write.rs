//! Outlines as SVG or DXF, in millimetres.

use std::{
    io::{self, Write},
    path::Path,
};

use crate::{
    core::{
        error::{Result, unwritable},
        exact::grid::Bounds,
        export::{Polygon, Polygons},
    },
    wings::formats::{has_extension, replace::Draft},
};

impl Polygons {
    /// Writes the [outlines](crate::Engine::outlines) of a region as an .svg or a .dxf file, whole or not at all.
    ///
    /// # Errors
    /// [`Error::Write`](crate::Error::Write) if the file cannot be written, or its extension is neither .svg nor .dxf.
    pub fn write_drawing(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let draft = match [has_extension(path, "svg"), has_extension(path, "dxf")] {
            [true, _] => Draft::write(path, |out| self.write_svg(out)),
            [_, true] => Draft::write(path, |out| self.write_dxf(out)),
            _ => Err(io::Error::other("the extension of a drawing must be .svg or .dxf")),
        };
        draft.and_then(Draft::publish).map_err(unwritable(path))
    }

    fn rings<'a>(&'a self, face: &'a Polygon) -> impl Iterator<Item = Vec<[f64; 3]>> {
        let corners = |ring: &[u32]| ring.iter().map(|&corner| self.vertices[corner as usize]).collect();
        face.loops().filter(|ring| ring.len() > 2).map(corners)
    }

    /// The page is the region's box, in whole millimetres.
    fn write_svg(&self, out: &mut impl Write) -> io::Result<()> {
        let bounds = Some(Bounds::of(self.vertices.iter().copied())).filter(|bounds| !bounds.is_empty());
        let (low, high) =
            bounds.map_or_else(Default::default, |bounds| (bounds.low.floor(), bounds.high.ceil()));
        let ([width, height, _], left, top) =
            ((high - low).max(glam::DVec3::ONE).to_array(), low.x, 0.0 - high.y);
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" viewBox="{left} {top} {width} {height}">"#
        )?;
        for face in &self.faces {
            write!(out, r#"<path fill-rule="evenodd" d=""#)?;
            for ring in self.rings(face) {
                write!(out, "M")?;
                ring.iter().try_for_each(|[x, y, _]| write!(out, " {x},{}", 0.0 - y))?;
                write!(out, "z")?;
            }
            writeln!(out, r#""/>"#)?;
        }
        writeln!(out, "</svg>")
    }

    fn write_dxf(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "0\nSECTION\n2\nENTITIES")?;
        for ring in self.faces.iter().flat_map(|face| self.rings(face)) {
            writeln!(
                out,
                "0\nLWPOLYLINE\n100\nAcDbEntity\n8\n0\n100\nAcDbPolyline\n90\n{}\n70\n1",
                ring.len()
            )?;
            ring.iter().try_for_each(|[x, y, _]| writeln!(out, "10\n{x}\n20\n{y}"))?;
        }
        writeln!(out, "0\nENDSEC\n0\nEOF")
    }
}
