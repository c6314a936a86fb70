//! What each subcommand puts in its picture, and in which colours.

use dedge::{Clash, ExportOptions, Finding, Mesh, Solid};
use glam::DVec3;

use super::camera::{Size, View};

pub type Colour = [u8; 3];

/// Faults and interferences. No other colour is near it.
pub const RED: Colour = [228, 26, 28];
/// Oddities that an import takes care of.
const VIOLET: Colour = [150, 40, 200];
const GREY: Colour = [205, 208, 214];
/// For operands and parts, in turn.
const PALETTE: [Colour; 6] =
    [[140, 180, 225], [250, 180, 80], [130, 200, 140], [200, 165, 220], [235, 225, 120], [120, 210, 210]];

#[derive(Clone, Copy)]
enum Paint {
    Materials,
    Operands,
    Plain(Colour),
}

pub struct Body {
    pub mesh: Mesh,
    paint: Paint,
}

impl Body {
    pub fn colour(&self, triangle: usize) -> Colour {
        match self.paint {
            Paint::Plain(colour) => colour,
            Paint::Operands => self.mesh.source(triangle).map_or(GREY, |source| nth(source.operand as usize)),
            Paint::Materials => self.mesh.material(triangle).map_or(nth(0), |material| {
                let [red, green, blue, _] = material.colour;
                [red, green, blue]
            }),
        }
    }
}

fn nth(number: usize) -> Colour {
    PALETTE[number % PALETTE.len()]
}

#[derive(Default)]
pub struct Scene {
    /// Each layer shows through those before it.
    pub layers: Vec<Vec<Body>>,
    /// Places to draw a ring around.
    pub marks: Vec<(DVec3, Colour)>,
    /// Whether edges with an odd number of faces are red.
    pub shows_holes: bool,
    pub size: Size,
    pub view: View,
}

/// A mesh that is good enough to look at.
pub fn outline(solid: &Solid) -> dedge::Result<Mesh> {
    let mut options = ExportOptions::default();
    options.unchecked = true;
    solid.engine().export(solid, &options)
}

impl Scene {
    fn painted(mesh: Mesh, paint: Paint) -> Self {
        Self { layers: vec![vec![Body { mesh, paint }]], ..Self::default() }
    }

    /// In the colours of its materials.
    pub fn of(mesh: Mesh) -> Self {
        Self::painted(mesh, Paint::Materials)
    }

    /// An exported result, with each face in the colour of its operand.
    pub fn of_operands(mesh: Mesh) -> Self {
        Self::painted(mesh, Paint::Operands)
    }

    /// The lid of a prism from z = 0 to z = 1, seen from above.
    pub fn flat(prism: &Mesh) -> dedge::Result<Self> {
        let is_lid = |corners: &&[u32; 3]| corners.iter().all(|&i| prism.vertices()[i as usize][2] > 0.5);
        let lid = Mesh::from_polygons(prism.vertices(), prism.triangles().iter().filter(is_lid))?;
        Ok(Self { view: View::TOP, ..Self::of(lid) })
    }

    pub fn of_findings(mesh: Mesh, findings: &[Finding]) -> Self {
        let mut marks = Vec::new();
        for finding in findings.iter().filter(|finding| !["bodies", "cavities"].contains(&finding.kind)) {
            let colour = if finding.kind == "holes" { RED } else { VIOLET };
            marks.extend(finding.positions.iter().map(|&position| (position.into(), colour)));
        }
        Self { marks, shows_holes: true, ..Self::painted(mesh, Paint::Plain(GREY)) }
    }

    /// Interferences lie inside the parts, and may be too small to see, so they show through and have rings.
    pub fn of_clashes(parts: &[Solid], clashes: &[Clash]) -> dedge::Result<Self> {
        let body = |solid, colour| outline(solid).map(|mesh| Body { mesh, paint: Paint::Plain(colour) });
        let parts = parts.iter().enumerate().map(|(i, part)| body(part, nth(i))).collect::<Result<_, _>>()?;
        let commons = clashes.iter().filter(|clash| clash.is_interference());
        let commons: Vec<_> = commons.map(|clash| body(&clash.common, RED)).collect::<Result<_, _>>()?;
        let middle = |Body { mesh, .. }: &Body| {
            let sum: DVec3 = mesh.vertices().iter().copied().map(DVec3::from).sum();
            (sum / mesh.vertices().len() as f64, RED)
        };
        Ok(Self {
            marks: commons.iter().map(middle).collect(),
            layers: vec![parts, commons],
            ..Self::default()
        })
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Body> + Clone {
        self.layers.iter().flatten()
    }

    pub fn triangles(&self) -> usize {
        self.bodies().map(|body| body.mesh.triangles().len()).sum()
    }
}
