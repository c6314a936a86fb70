//! Boxes on a lattice, which are flush in every way, turned at random and saved as programs save them.
//!
//! `DEDGE_TRIALS=5000 cargo test --release --test solids flush_lattice` runs that many, natively.

use std::{array::from_fn, collections::HashSet, fmt::Write};

use dedge::{Engine, Format, ImportOptions, Mesh, Model, Operation, Solid};
use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3};

use crate::{
    OPERATIONS, assert_near, exact,
    random::trials,
    shapes::{cuboid, joined, mapped},
};

/// A way to round a mesh.
#[derive(Clone, Copy, Debug)]
pub enum Saved {
    Doubles,
    Singles,
    SixDecimals,
    SevenDigits,
    SixDigits,
}

pub const SAVINGS: [Saved; 5] =
    [Saved::Doubles, Saved::Singles, Saved::SixDecimals, Saved::SevenDigits, Saved::SixDigits];

/// As C's `%g`.
fn six_digits(x: f64) -> f64 {
    format!("{x:.5e}").parse().unwrap()
}

impl Saved {
    pub fn round(self, mesh: &Mesh) -> Mesh {
        let print: fn(f64) -> String = match self {
            Self::Doubles => return mesh.clone(),
            Self::Singles => {
                let vertices: Vec<_> =
                    mesh.vertices().iter().map(|vertex| vertex.map(|x| x as f32)).collect();
                return Mesh::from_triangles(&vertices, mesh.triangles()).unwrap();
            }
            Self::SixDecimals => |x| format!("{x:.6}"),
            Self::SevenDigits => |x| format!("{x:.6e}"),
            Self::SixDigits => |x| six_digits(x).to_string(),
        };
        let vertices = mesh.vertices().iter().map(|vertex| format!("v {}\n", vertex.map(print).join(" ")));
        let faces = mesh.triangles().iter().map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
        Mesh::from_bytes(Format::Obj, vertices.chain(faces).collect::<String>().as_bytes()).unwrap()
    }
}

/// How the boxes reach the engine.
#[derive(Clone, Copy, Debug)]
enum Route {
    /// In one import, all saved in one way.
    Alike(Saved),
    /// Each in an import of its own, and saved in a way of its own.
    Mixed,
    /// As the bodies of one mesh, whose union is meant.
    OneFile(Saved),
    /// As a .csg file with a matrix for each.
    Csg,
}

#[derive(Debug)]
struct Case {
    seed: u64,
    boxes: Vec<[DVec3; 2]>,
    /// Between each box and all before it.
    operations: Vec<Operation>,
    placement: DAffine3,
    route: Route,
}

#[derive(Debug, PartialEq)]
pub struct Counts {
    pub shells: usize,
    pub genus: usize,
    pub faces: usize,
}

impl Counts {
    pub fn of(solid: &Solid, mesh: &Mesh) -> Self {
        let mut shell_of: Vec<_> = (0..mesh.vertices().len()).collect();
        let root = |shell_of: &[usize], v: u32| {
            std::iter::successors(Some(v as usize), |&v| (shell_of[v] != v).then_some(shell_of[v]))
                .last()
                .unwrap()
        };
        for &[a, b, c] in mesh.triangles() {
            let roots = [a, b, c].map(|corner| root(&shell_of, corner));
            roots.iter().for_each(|&root| shell_of[root] = *roots.iter().min().unwrap());
        }
        let shells = mesh.triangles().iter().map(|t| root(&shell_of, t[0])).collect::<HashSet<_>>().len();
        let genus = (2 * shells + mesh.triangles().len() / 2 - mesh.vertices().len()) / 2;
        Self { shells, genus, faces: solid.to_polygons().unwrap().faces.len() }
    }
}

impl Case {
    fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let saved = SAVINGS[rng.usize(..5)];
        let route =
            [Route::Alike(saved), Route::Alike(saved), Route::Mixed, Route::OneFile(saved), Route::Csg];
        let (route, size) = (route[rng.usize(..5)], rng.i32(2..=5));
        let spacing = DVec3::from(from_fn(|_| 10.0 / f64::from(rng.i32(1..=9))));
        let mut corners = || {
            let low: [_; 3] = from_fn(|_| rng.i32(0..size));
            [low, low.map(|x| rng.i32(x + 1..=size))]
                .map(|corner| DVec3::from(corner.map(f64::from)) * spacing)
        };
        let boxes: Vec<_> = (0..2 + seed % 6).map(|_| corners()).collect();
        let mut operation = || match route {
            Route::OneFile(_) => Operation::Union,
            Route::Csg => OPERATIONS[[0, 1, 1, 1, 2, 2, 2][rng.usize(..7)]],
            _ => OPERATIONS[[0, 1, 1, 1, 2, 2, 2, 3][rng.usize(..8)]],
        };
        let operations = boxes[1..].iter().map(|_| operation()).collect();
        let mut vector = || DVec3::from(from_fn(|_| 2.0 * rng.f64() - 1.0));
        let (axis, offset) = (vector().normalize(), vector() * spacing.max_element());
        let turn = DQuat::from_axis_angle(if rng.u8(..4) == 0 { DVec3::Z } else { axis }, 6.3 * rng.f64());
        Self { seed, boxes, operations, placement: DAffine3::from_rotation_translation(turn, offset), route }
    }

    fn chain(&self, engine: &Engine, solids: Vec<Solid>) -> Solid {
        let steps = self.operations.iter().zip(&solids[1..]);
        steps
            .fold(solids[0].clone(), |all, (&operation, next)| engine.apply(operation, [&all, next]).unwrap())
    }

    fn meshes(&self) -> Vec<Mesh> {
        self.boxes.iter().map(|[low, high]| cuboid(low.to_array(), high.to_array())).collect()
    }

    fn unturned(&self, engine: &Engine) -> Solid {
        self.chain(engine, engine.import_all(&self.meshes(), &exact()).unwrap())
    }

    fn turned(&self, engine: &Engine) -> Solid {
        let place = |mesh: &Mesh| mapped(mesh, |point| self.placement.transform_point3(point));
        let (meshes, rng): (Vec<_>, _) =
            (self.meshes().iter().map(place).collect(), &mut Rng::with_seed(!self.seed));
        let solids = match self.route {
            Route::Alike(saved) => {
                crate::import(engine, &Vec::from_iter(meshes.iter().map(|mesh| saved.round(mesh))))
            }
            Route::Mixed => meshes
                .iter()
                .map(|mesh| engine.import(&SAVINGS[rng.usize(..5)].round(mesh)).unwrap())
                .collect(),
            Route::OneFile(saved) => return engine.import(&saved.round(&joined(&meshes))).unwrap(),
            Route::Csg => {
                let model = Model::from_csg(self.csg().as_bytes()).unwrap();
                return engine.evaluate(model.tree().unwrap(), &ImportOptions::default()).unwrap();
            }
        };
        self.chain(engine, solids)
    }

    /// Every other box has its axes in another order, so that they share no matrix.
    fn csg(&self) -> String {
        let leaf = |i: usize| {
            let ([low, high], axes) = (self.boxes[i], from_fn::<_, 3, _>(|axis| (axis + i) % 3));
            let (offset, columns) =
                (self.placement.transform_point3(low), axes.map(|axis| self.placement.matrix3.col(axis)));
            let rows = [0, 1, 2].map(|row| {
                [columns[0], columns[1], columns[2], offset].map(|column| six_digits(column[row]))
            });
            format!(
                "multmatrix({rows:?}) cube(size = {:?});",
                axes.map(|axis| six_digits((high - low)[axis]))
            )
        };
        let mut text = leaf(0);
        for (i, operation) in (1..).zip(&self.operations) {
            let name = ["intersection", "union", "difference"]
                [OPERATIONS.iter().position(|op| op == operation).unwrap()];
            text.insert_str(0, &format!("{name}() {{ "));
            write!(text, " {} }}", leaf(i)).unwrap();
        }
        text
    }
}

#[test]
fn a_turned_and_rounded_model_has_the_area_shells_genus_and_faces_of_the_unturned_one() {
    let outcome = |solid: Solid| {
        let mesh = solid.to_mesh().unwrap();
        (Counts::of(&solid, &mesh), mesh)
    };
    let run = |engine: &Engine, seeds: &[u64]| {
        let both = |case: Case| [case.turned(engine), case.unturned(engine)].map(outcome);
        Vec::from_iter(seeds.iter().copied().map(Case::new).map(both))
    };
    trials(24, run, |seeds, outcomes| {
        for (case, [(counts, mesh), (expected, unturned)]) in
            seeds.iter().copied().map(Case::new).zip(outcomes)
        {
            assert_eq!((counts, mesh.warnings()), (expected, &[][..]), "{case:?}");
            assert_near(mesh.area(), unturned.area(), 1e-3 * unturned.area(), &case);
        }
    });
}
