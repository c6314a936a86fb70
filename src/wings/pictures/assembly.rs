//! Pictures of assemblies. What matters lies between the parts or inside them, so it shows through them.

use glam::{DQuat, DVec3};

use super::{
    Picture, plain_mesh,
    scene::{Body, Colour, GREEN, GREY, Paint, RED, Scene, VIOLET, nth},
};
use crate::{
    core::{engine::Solid, error::Result, exact::grid::Bounds, mesh::Mesh},
    wings::assemblies::{
        Clearance, Push,
        contacts::Touch,
        stability::{Motion, Stability},
    },
};

/// A part that moves is drawn displaced by at most this share of its size.
const DISPLACEMENT: f64 = 0.15;

impl Picture {
    /// Interferences may be too small to see, so they have rings too.
    pub(crate) fn of_clearance(parts: &[Solid], fit: &Clearance) -> Result<Self> {
        let body = |solid, colour| plain_mesh(solid).map(|mesh| plain(mesh, colour));
        let parts = parts.iter().enumerate().map(|(i, part)| body(part, nth(i))).collect::<Result<_>>()?;
        let commons: Vec<_> =
            fit.interferences.iter().map(|clash| body(&clash.common, RED)).collect::<Result<_>>()?;
        let mut scene = Scene { layers: vec![parts], ..Scene::default() };
        scene.add_contacts(&fit.contacts);
        scene.marks.extend(fit.near.iter().map(|(_, gap)| (middle(&gap.points), VIOLET)));
        scene.marks.extend(commons.iter().map(|common| (middle(&common.mesh.vertices), RED)));
        scene.layers.push(commons);
        Ok(Self::of(scene))
    }

    /// If it stands, its contacts and an arrow at its weakest point. If not, the parts that move are shown a moment later, each with an arrow.
    pub(crate) fn of_stability(parts: &[Solid], stability: &Stability) -> Result<Self> {
        let present = &parts[..stability.failing_step.map_or(parts.len(), |step| step + 1)];
        let mut bodies =
            present.iter().map(|part| Ok(plain(plain_mesh(part)?, GREY))).collect::<Result<Vec<_>>>()?;
        let size = |motion: &Motion| bodies[motion.part].mesh.used_bounds().size();
        let sizes = Vec::from_iter(stability.motions.iter().map(size));
        let rate = |(motion, size): (&Motion, &f64)| {
            (DVec3::from(motion.acceleration).length() / size).max(DVec3::from(motion.turn).length())
        };
        let time =
            DISPLACEMENT / stability.motions.iter().zip(&sizes).map(rate).fold(f64::MIN_POSITIVE, f64::max);

        let mut arrows = Vec::new();
        for (motion, size) in stability.motions.iter().zip(sizes) {
            let [centroid, acceleration, turn] =
                [motion.centroid, motion.acceleration, motion.turn].map(DVec3::from);
            let (body, centre, turn) = (
                &mut bodies[motion.part],
                centroid + acceleration * time,
                DQuat::from_scaled_axis(turn * time),
            );
            body.mesh
                .vertices
                .iter_mut()
                .for_each(|vertex| *vertex = (centre + turn * (DVec3::from(*vertex) - centroid)).into());
            body.paint = Paint::Plain(nth(1));
            arrows.extend(acceleration.try_normalize().map(|way| plain(arrow(centre, way, size / 2.0), RED)));
        }
        arrows.extend(stability.weakest.map(|Push { part, point, direction, .. }| {
            let length = bodies[part].mesh.used_bounds().size() / 2.0;
            plain(
                arrow(DVec3::from(point) - DVec3::from(direction) * length, direction.into(), length),
                VIOLET,
            )
        }));
        let mut scene = Scene { layers: vec![bodies, arrows], ..Scene::default() };
        scene.add_contacts(if stability.is_stable { &stability.contacts } else { &[] });
        Ok(Self::of(scene))
    }
}

impl Scene {
    /// An area has two sides, and a contact without one has rings at its corners.
    fn add_contacts(&mut self, contacts: &[Touch]) {
        let (mut areas, lift) = (
            Vec::new(),
            1e-4 * self.bodies().map(|body| body.mesh.used_bounds()).fold(Bounds::EMPTY, Bounds::join).size(),
        );
        for region in contacts.iter().flat_map(|touch| &touch.regions) {
            let bare = region.corners.iter().filter(|_| region.pieces.is_empty());
            self.marks.extend(bare.map(|&corner| (corner.into(), GREEN)));
            let mut mesh = Mesh::default();
            for (piece, way) in region.pieces.iter().flat_map(|piece| [(piece, 1.0), (piece, -1.0)]) {
                let (first, offset) = (mesh.vertices.len() as u32, DVec3::from(region.normal) * lift * way);
                mesh.vertices.extend(piece.iter().map(|&corner| (DVec3::from(corner) + offset).to_array()));
                let fan =
                    (2..piece.len() as u32).map(|k| if way > 0.0 { [0, k - 1, k] } else { [0, k, k - 1] });
                mesh.triangles.extend(fan.map(|corners| corners.map(|corner| first + corner)));
            }
            areas.push(Body { mesh, paint: Paint::Bare(GREEN) });
        }
        self.layers.push(areas);
    }
}

pub fn plain(mesh: Mesh, colour: Colour) -> Body {
    Body { mesh, paint: Paint::Plain(colour) }
}

fn middle(points: &[[f64; 3]]) -> DVec3 {
    points.iter().copied().map(DVec3::from).sum::<DVec3>() / points.len() as f64
}

pub fn arrow(start: DVec3, way: DVec3, length: f64) -> Mesh {
    const SIDES: u32 = 16;
    // Radii and heights, from the tail to the tip.
    const PROFILE: [[f64; 2]; 5] = [[0.0, 0.0], [0.04, 0.0], [0.04, 0.65], [0.12, 0.65], [0.0, 1.0]];
    let spoke = |k: u32| {
        DQuat::from_axis_angle(way, f64::from(k) * std::f64::consts::TAU / f64::from(SIDES))
            * way.any_orthonormal_vector()
    };
    let ring = |&[radius, height]: &[f64; 2]| {
        (0..SIDES).map(move |k| (start + (spoke(k) * radius + way * height) * length).into())
    };
    let quad = |a: u32| {
        let b = a - a % SIDES + (a + 1) % SIDES;
        [[a, b, b + SIDES], [a, b + SIDES, a + SIDES]]
    };
    let triangles = (0..SIDES * (PROFILE.len() as u32 - 1)).flat_map(quad).collect();
    Mesh { vertices: PROFILE.iter().flat_map(ring).collect(), triangles, ..Mesh::default() }
}
