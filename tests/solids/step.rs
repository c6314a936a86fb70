//! STEP files, through dedge's reader and one of their own. `benches/opencascade.py` gives them to another program's.

use std::{collections::BTreeMap, f64::consts::PI};

use dedge::{Brep, Tree};
use glam::DVec3;

use crate::{
    ENGINES, assert_near, evaluate, on_all,
    sculptured::{ball, block, ring, rod, trimmed},
};

/// The text of each entity, by its number.
struct Step(BTreeMap<usize, String>);

/// The file must read back as a solid with the same volume.
#[track_caller]
pub fn text_of(brep: &Brep) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solid.step");
    brep.write_step(&path).unwrap();
    if cfg!(feature = "step") && !brep.faces().is_empty() {
        let tolerance = 2e-4 * brep.area().sqrt();
        let model = dedge::Model::read_step(&path, tolerance).unwrap();
        assert_eq!(model.warnings(), []);
        let volume = evaluate(&ENGINES[0], model.tree().unwrap()).volume().unwrap();
        assert_near(volume, brep.volume(), tolerance * brep.area(), "the volume that was read back");
    }
    std::fs::read_to_string(path).unwrap()
}

impl Step {
    fn new(text: &str) -> Self {
        assert!(text.starts_with("ISO-10303-21;") && text.ends_with("END-ISO-10303-21;\n"));
        let entities = text.lines().filter_map(|line| line.strip_prefix('#')?.split_once('='));
        let step = Self(entities.map(|(number, text)| (number.parse().unwrap(), text.into())).collect());
        for (&entity, text) in &step.0 {
            assert!(step.links(entity).iter().all(|link| step.0.contains_key(link)), "{text}");
            assert_eq!(text.matches('(').count(), text.matches(')').count(), "{text}");
        }
        step
    }

    fn all(&self, kind: &str) -> Vec<usize> {
        self.0
            .iter()
            .filter(|(_, text)| text.split('(').next() == Some(kind))
            .map(|(number, _)| *number)
            .collect()
    }

    fn words(&self, entity: usize) -> impl Iterator<Item = &str> {
        self.0[&entity].split(['(', ',', ')'])
    }

    fn links(&self, entity: usize) -> Vec<usize> {
        self.words(entity).filter_map(|word| word.strip_prefix('#')?.parse().ok()).collect()
    }

    fn reals(&self, entity: usize) -> Vec<f64> {
        self.words(entity).filter(|word| word.contains('.')).filter_map(|word| word.parse().ok()).collect()
    }

    fn sense(&self, entity: usize) -> f64 {
        if self.0[&entity].ends_with(".F.);") { -1.0 } else { 1.0 }
    }

    /// A point or a direction that an entity names.
    fn vector(&self, entity: usize, link: usize) -> DVec3 {
        DVec3::from_slice(&self.reals(self.links(entity)[link]))
    }

    /// Twice the area of a bound of lines and circles, along its normal.
    fn doubled_area(&self, bound: usize) -> DVec3 {
        let swept = |oriented: usize| {
            let edge = self.links(self.links(oriented)[0]);
            let [start, end] = [0, 1].map(|i| self.vector(edge[i], 0));
            if !self.0[&edge[2]].starts_with("CIRCLE") {
                return start.cross(end) * self.sense(oriented);
            }
            let [centre, axis] = [0, 1].map(|i| self.vector(self.links(edge[2])[0], i));
            let (from, to, radius) = (start - centre, end - centre, self.reals(edge[2])[0]);
            let angle = axis.dot(from.cross(to)).atan2(from.dot(to)).rem_euclid(2.0 * PI);
            (centre.cross(end - start) + axis * radius * radius * angle) * self.sense(oriented)
        };
        self.links(self.links(bound)[0]).into_iter().map(swept).sum::<DVec3>() * self.sense(bound)
    }

    /// Of a solid whose faces are level or upright: the flux of z through the level ones.
    fn volume(&self, entity: usize) -> f64 {
        let links = self.links(entity);
        if !self.0[&entity].starts_with("ADVANCED_FACE") {
            return links.into_iter().map(|link| self.volume(link)).sum::<f64>() * self.sense(entity);
        }
        let (&surface, bounds) = links.split_last().unwrap();
        if !self.0[&surface].starts_with("PLANE") {
            return 0.0;
        }
        let area = bounds.iter().map(|&bound| self.doubled_area(bound)).sum::<DVec3>() / 2.0;
        let [point, normal] = [0, 1].map(|i| self.vector(self.links(surface)[0], i));
        assert_near(area.normalize().dot(normal), self.sense(entity), 1e-9, "a face and its loops disagree");
        area.z * point.z
    }
}

#[test]
fn a_polyhedron_with_a_cavity_is_read_back() {
    let tunnel = Tree::cuboid([3.0, 3.0, -1.0], [4.0, 4.0, 6.0]);
    let tree = block(0.0, 5.0) - block(1.0, 2.0) - tunnel;
    let step = Step::new(&on_all(|engine| text_of(&evaluate(engine, &tree).to_brep().unwrap())));
    assert_eq!(["ADVANCED_FACE", "FACE_BOUND", "EDGE_CURVE"].map(|kind| step.all(kind).len()), [16, 2, 36]);
    assert_near(step.volume(step.all("BREP_WITH_VOIDS")[0]), 119.0, 1e-9, "the volume");
}

#[test]
fn a_drilled_plate_is_read_back_with_true_circles() {
    let hole = rod(0.5, -1.0, 1.0).translate([1.0, 0.25, 0.0]);
    let step = Step::new(&text_of(&trimmed(&((rod(3.0, 0.0, 1.0) | rod(0.25, 0.0, 2.0)) - hole), 1e-2)));
    assert!(step.all("B_SPLINE_CURVE_WITH_KNOTS").is_empty());
    assert_near(
        step.volume(step.all("MANIFOLD_SOLID_BREP")[0]),
        PI * (9.0 + 0.0625 - 0.25),
        1e-9,
        "the volume",
    );
}

#[test]
fn round_surfaces_are_written_under_their_own_names() {
    let shapes = [
        (rod(1.5, 0.0, 1.0), "CYLINDRICAL_SURFACE", vec![1.5]),
        (Tree::cone(2.0, 1.0, 1.0, 16), "CONICAL_SURFACE", vec![2.0, PI / 4.0]),
        (ball(0.75), "SPHERICAL_SURFACE", vec![0.75]),
        (ring(2.0, 0.5), "TOROIDAL_SURFACE", vec![2.0, 0.5]),
    ];
    for (tree, kind, sizes) in shapes {
        let step = Step::new(&text_of(&trimmed(&tree.rotate([1.0, 1.0, 0.0], 30.0).scale([2.0; 3]), 5e-2)));
        // Each quarter of a sphere has its own axis.
        assert_eq!(step.all(kind).len(), if kind == "SPHERICAL_SURFACE" { 4 } else { 1 });
        let surface = step.all(kind)[0];
        let factors = if kind == "CONICAL_SURFACE" { [2.0, 1.0] } else { [2.0; 2] };
        assert_eq!(step.reals(surface).len(), sizes.len());
        for ((found, size), factor) in step.reals(surface).into_iter().zip(sizes).zip(factors) {
            assert_near(found, size * factor, 1e-12, kind);
        }
    }
    let egg = text_of(&trimmed(&ball(1.0).scale([1.0, 2.0, 3.0]), 5e-2));
    assert_eq!(egg.matches("RATIONAL_B_SPLINE_SURFACE").count(), 8);
    assert_eq!(Step::new(&text_of(&trimmed(&Tree::empty(), 1.0))).all("SHAPE_REPRESENTATION").len(), 1);
}

#[test]
fn faces_on_one_surface_are_merged_and_keep_their_colours() {
    let [red, blue] = [[255, 0, 0, 255], [0, 0, 255, 255]].map(|colour| dedge::Material::new("", colour));
    let tree = block(-2.0, 2.0).paint(red) - rod(1.0, -3.0, 3.0).paint(blue);
    for (brep, walls) in [(trimmed(&tree, 1e-2), 2), (evaluate(&ENGINES[0], &tree).to_brep().unwrap(), 16)] {
        let is_bore = |face: &dedge::BrepFace| face.area < 10.0;
        assert!(
            brep.faces()
                .iter()
                .all(|face| face.colour
                    == Some(if is_bore(face) { [0, 0, 255, 255] } else { [255, 0, 0, 255] }))
        );
        let step = Step::new(&text_of(&brep));
        assert_eq!(
            ["ADVANCED_FACE", "STYLED_ITEM", "COLOUR_RGB"].map(|kind| step.all(kind).len()),
            [6 + walls, 6 + walls, 2]
        );
    }
}
