//! What a picture shows, and in which colours.

use glam::DVec3;

use crate::core::mesh::Mesh;

pub type Colour = [u8; 3];

/// Faults and interferences. No other colour is near it.
pub const RED: Colour = [228, 26, 28];
/// Oddities that an import takes care of, and parts that are too near.
pub const VIOLET: Colour = [150, 40, 200];
/// Contacts.
pub const GREEN: Colour = [0, 150, 60];
/// Half of the greatest deviation.
pub const YELLOW: Colour = [250, 210, 40];
pub const GREY: Colour = [205, 208, 214];
/// For operands and parts, in turn.
const PALETTE: [Colour; 6] =
    [[140, 180, 225], [250, 180, 80], [130, 200, 140], [200, 165, 220], [235, 225, 120], [120, 210, 210]];

#[derive(Clone, Copy)]
pub enum Paint {
    Materials,
    Operands,
    Plain(Colour),
    /// Without edges.
    Bare(Colour),
}

pub struct Body {
    pub mesh: Mesh,
    pub paint: Paint,
}

impl Body {
    pub fn colour(&self, triangle: usize) -> Colour {
        match self.paint {
            Paint::Plain(colour) | Paint::Bare(colour) => colour,
            Paint::Operands => self.mesh.source(triangle).map_or(GREY, |source| nth(source.operand as usize)),
            Paint::Materials => self.mesh.material(triangle).map_or(nth(0), |material| {
                let [red, green, blue, _] = material.colour;
                [red, green, blue]
            }),
        }
    }
}

pub fn nth(number: usize) -> Colour {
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
}

impl Scene {
    pub fn of(mesh: Mesh, paint: Paint) -> Self {
        Self { layers: vec![vec![Body { mesh, paint }]], ..Self::default() }
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Body> + Clone {
        self.layers.iter().flatten()
    }
}
