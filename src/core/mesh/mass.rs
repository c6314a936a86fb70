//! Mass properties of a closed mesh, as sums over the tetrahedra between its triangles and a point.

use glam::{DMat3, DVec3};

use super::Mesh;

/// The mass properties of a solid of density one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MassProperties {
    /// The volume, which is also the mass.
    pub volume: f64,
    /// The area of the boundary.
    pub area: f64,
    /// The centre of mass; the origin if the solid is empty.
    pub centroid: [f64; 3],
    /// The inertia tensor about the centroid. Its off-diagonal entries are the negated products of inertia.
    pub inertia: [[f64; 3]; 3],
}

impl Mesh {
    /// The mass properties of the solid that a closed mesh encloses, summed in floating point.
    pub fn mass_properties(&self) -> MassProperties {
        let (volume, area) = (self.volume(), self.area());
        if volume == 0.0 {
            return MassProperties { area, ..MassProperties::default() };
        }
        let bounds = self.used_bounds();
        let apex = (bounds.low + bounds.high) / 2.0;
        let square = |v: DVec3| DMat3::from_cols(v * v.x, v * v.y, v * v.z);
        let (mut first, mut second) = (DVec3::ZERO, DMat3::ZERO);
        for [a, b, c] in self.corners().map(|corners| corners.map(|corner| corner - apex)) {
            let weight = a.dot((b - a).cross(c - a)) / 6.0;
            first += (a + b + c) * (weight / 4.0);
            second += (square(a) + square(b) + square(c) + square(a + b + c)) * (weight / 20.0);
        }
        let second = second - square(first / volume) * volume;
        let inertia = DMat3::IDENTITY * (second.x_axis.x + second.y_axis.y + second.z_axis.z) - second;
        MassProperties {
            volume,
            area,
            centroid: (apex + first / volume).into(),
            inertia: inertia.to_cols_array_2d(),
        }
    }
}
