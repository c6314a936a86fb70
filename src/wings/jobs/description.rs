//! What a job is to do.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
    str::FromStr,
};

use super::{
    failure::Failure,
    placement::{Placement, finite_numbers},
};
use crate::{
    core::{
        boolean::Operation,
        engine::{Flush, ImportOptions},
    },
    wings::{assemblies::stability::StabilityOptions, formats::Objects},
};

/// The subcommand that a job stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Op {
    /// Writes the result of a Boolean operation on the inputs.
    Combine(Operation),
    /// Writes the solid of one model.
    Eval,
    /// Writes a solid that has been grown or shrunk.
    Offset,
    /// Finds the mass properties of a solid, or the area of a plane region.
    Measure,
    /// Inspects a mesh for defects, such as holes and self-crossings.
    Check,
    /// Tells whether two models are the same solid or region.
    Same,
    /// Finds the parts that overlap or touch.
    Clash,
    /// Finds where two sets of Bézier patches meet.
    Curves,
    /// Writes a picture.
    Render,
    /// Tells whether parts stand under gravity.
    Stable,
    /// Writes a solid that has been hollowed out.
    Hollow,
    /// Writes solids with fewer or tidier triangles.
    Simplify,
    /// Writes the part of a solid that is behind a plane.
    Cut,
    /// Writes all that a solid passes through on a path.
    Sweep,
    /// Tells whether a part can be pulled from its mould.
    Undercuts,
    /// Finds a path for a part among obstacles.
    Plan,
    /// Finds how an assembly comes apart.
    Disassemble,
    /// Finds the ways to hold a part on a plate with a grid of holes.
    Fixture,
}

const NAMES: &[(&str, Op)] = &[
    ("intersect", Op::Combine(Operation::Intersect)),
    ("union", Op::Combine(Operation::Union)),
    ("subtract", Op::Combine(Operation::Subtract)),
    ("xor", Op::Combine(Operation::Xor)),
    ("eval", Op::Eval),
    ("offset", Op::Offset),
    ("hollow", Op::Hollow),
    ("simplify", Op::Simplify),
    ("cut", Op::Cut),
    ("sweep", Op::Sweep),
    ("undercuts", Op::Undercuts),
    ("measure", Op::Measure),
    ("check", Op::Check),
    ("same", Op::Same),
    ("clash", Op::Clash),
    ("stable", Op::Stable),
    ("plan", Op::Plan),
    ("disassemble", Op::Disassemble),
    ("fixture", Op::Fixture),
    ("curves", Op::Curves),
    ("render", Op::Render),
];

impl Op {
    pub(super) fn name(self) -> &'static str {
        NAMES.iter().find(|(_, op)| *op == self).map_or("", |(name, _)| name)
    }
}

impl FromStr for Op {
    type Err = Failure;

    /// From the name of its subcommand, in any letter case.
    fn from_str(text: &str) -> Result<Self, Failure> {
        let known = || Vec::from_iter(NAMES.iter().map(|(name, _)| *name)).join(", ");
        let found = NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        found.map(|&(_, op)| op).ok_or_else(|| Failure::refused(format!("\"op\" must be one of {}", known())))
    }
}

/// A subcommand with its files and options. An option that is `None` has the subcommand's default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// The subcommand to run.
    pub op: Op,
    /// The input files. Wherever a solid is wanted, the file may be a mesh, a STEP file, a .csg file or a .bpt file.
    pub inputs: Vec<PathBuf>,
    /// The file to write the geometry to, or the picture for [`Op::Render`].
    pub output: Option<PathBuf>,
    /// A PNG file to write as well, with a picture of the result.
    pub preview: Option<PathBuf>,
    /// How the inputs become solids. Its `unchecked` also applies to the export of the output.
    pub import: ImportOptions,
    /// Whether an open mesh among the operands is taken as a sheet (an open surface) instead of a solid. See
    /// [`Engine::trim`](crate::Engine::trim) and [`Engine::part`](crate::Engine::part).
    pub sheets: bool,
    /// Definitions of OpenSCAD variables, such as `width=20`, which apply to each input that is a .scad file.
    pub define: Vec<String>,
    /// How far an offset grows its input, or shrinks it if this is negative.
    pub by: Option<f64>,
    /// The number of sides around the ball or circle with which an offset is made.
    pub sides: Option<u32>,
    /// How much farther than asked an offset or a hollow may be, or how far a simplified solid may be from its input.
    pub max_error: Option<f64>,
    /// See [`SimplifyOptions::max_edge`](crate::SimplifyOptions::max_edge).
    pub max_edge: Option<f64>,
    /// The least thickness of the wall that [`Op::Hollow`] leaves.
    pub wall: Option<f64>,
    /// See [`HollowOptions::drains`](crate::HollowOptions::drains).
    pub drains: Vec<[f64; 3]>,
    /// See [`HollowOptions::drain_radius`](crate::HollowOptions::drain_radius).
    pub drain_radius: Option<f64>,
    /// A point of the plane of [`Op::Cut`].
    pub at: Option<[f64; 3]>,
    /// The normal of that plane, which points away from the part that goes to the output.
    pub normal: Option<[f64; 3]>,
    /// The file for the other part.
    pub rest: Option<PathBuf>,
    /// The offsets that [`Op::Sweep`] moves its solid to, one after another.
    pub along: Vec<[f64; 3]>,
    /// The direction in which [`Op::Undercuts`] pulls its part.
    pub pull: Option<[f64; 3]>,
    /// The distance within which the boundaries must be of each other for [`Op::Same`] to pass them.
    pub within: Option<f64>,
    /// The options `move`, `turn` and `scale`, which only [`set`](Self::set) gives.
    pub(super) placements: Vec<Placement>,
    /// How a 3MF output is divided into objects.
    pub objects: Objects,
    /// Whether round primitives and patches are taken as true surfaces.
    pub smooth: bool,
    /// How far a `smooth` result or the facets of a STEP input may be from the true surfaces, or the result of [`Op::Curves`] from the true
    /// curves.
    pub tolerance: Option<f64>,
    /// The most sides with which a round primitive stays a polyhedron under `smooth`. See
    /// [`SmoothOptions::most_prism_sides`](crate::SmoothOptions::most_prism_sides).
    pub prism_sides: Option<u32>,
    /// The levels of subdivision in each round of [`Op::Curves`]. See
    /// [`CurveOptions::look_ahead`](crate::CurveOptions::look_ahead).
    pub look_ahead: Option<u32>,
    /// The least distance that [`Op::Clash`] wants between parts. It reports pairs that are apart by less.
    /// [`Op::Plan`] keeps this distance.
    pub clearance: Option<f64>,
    /// Whether each file of an assembly is split into parts, as by
    /// [`Model::read_split`](crate::Model::read_split). A job with only one input always splits it.
    pub split: bool,
    /// The names of parts that [`Op::Stable`] holds in place, in addition to the first `stability.fixed`
    /// parts. The named parts move to the front of the list of parts.
    pub fixed: Vec<String>,
    /// The options of [`Op::Stable`], and of [`Op::Disassemble`] under `stable`.
    pub stability: StabilityOptions,
    /// The densities of the parts with these names. They replace those of `stability`.
    pub densities: Vec<(String, f64)>,
    /// Whether every stage of [`Op::Disassemble`] must stand.
    pub stable: bool,
    /// The shift and the degrees of the goal of [`Op::Plan`]. See [`Workcell::plan`](crate::Workcell::plan).
    pub to: Option<[[f64; 3]; 2]>,
    /// The option `within` of [`Op::Plan`]. See [`PlanOptions::within`](crate::PlanOptions::within).
    pub room: Option<[[f64; 3]; 2]>,
    /// The seconds after which a search gives up.
    pub time_limit: Option<f64>,
    /// The seed of a search's random choices.
    pub seed: Option<u64>,
    /// See [`FixtureOptions::pitch`](crate::FixtureOptions::pitch).
    pub pitch: Option<f64>,
    /// See [`FixtureOptions::radius`](crate::FixtureOptions::radius).
    pub radius: Option<f64>,
    /// See [`FixtureOptions::best`](crate::FixtureOptions::best).
    pub best: Option<usize>,
    /// An .svg or .dxf file for a drawing of the best fixture.
    pub drawing: Option<PathBuf>,
    /// The picture's width and height in pixels. See [`Picture::size`](crate::Picture::size).
    pub size: Option<[u32; 2]>,
    /// The direction that the picture is seen from. See [`Picture::view`](crate::Picture::view).
    pub view: Option<[f64; 2]>,
    /// Whether to leave [`BoundaryCounts`](super::BoundaryCounts) out of the report on a mesh, which saves
    /// time and memory.
    pub brief: bool,
}

impl Job {
    /// A job with these inputs, and with every option at its default.
    pub fn new(op: Op, inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self {
            op,
            inputs: inputs.into_iter().map(Into::into).collect(),
            output: None,
            preview: None,
            import: ImportOptions::default(),
            sheets: false,
            define: Vec::new(),
            by: None,
            sides: None,
            max_error: None,
            max_edge: None,
            wall: None,
            drains: Vec::new(),
            drain_radius: None,
            at: None,
            normal: None,
            rest: None,
            along: Vec::new(),
            pull: None,
            within: None,
            placements: Vec::new(),
            objects: Objects::One,
            smooth: false,
            tolerance: None,
            prism_sides: None,
            look_ahead: None,
            clearance: None,
            split: false,
            fixed: Vec::new(),
            stability: StabilityOptions::default(),
            densities: Vec::new(),
            stable: false,
            to: None,
            room: None,
            time_limit: None,
            seed: None,
            pitch: None,
            radius: None,
            best: None,
            drawing: None,
            size: None,
            view: None,
            brief: false,
        }
    }

    /// Sets an option by its long name on the command line, from the text that it would have there. A flag takes `true`
    /// or `false`.
    ///
    /// # Errors
    /// If there is no such option, or the text is not of its type.
    pub fn set(&mut self, option: &str, value: impl AsRef<OsStr>) -> Result<(), Failure> {
        const NUMBER: &str = "a number";
        const FLAG: &str = "true or false";
        const WHOLE: &str = "a whole number";
        let (value, import) = (value.as_ref(), &mut self.import);
        let text = Text { option, text: &value.to_string_lossy() };
        match option {
            "output" => self.output = Some(value.into()),
            "preview" => self.preview = Some(value.into()),
            "unchecked" => import.unchecked = text.one(FLAG)?,
            "keep-faces" => import.keep_faces = text.one(FLAG)?,
            "fill-holes" => import.fill_holes = text.one(FLAG)?,
            "even-odd" => import.even_odd = text.one(FLAG)?,
            "split" => self.split = text.one(FLAG)?,
            "sheets" => self.sheets = text.one(FLAG)?,
            "objects" => {
                self.objects = match text.text.to_lowercase().as_str() {
                    "one" => Objects::One,
                    "bodies" => Objects::Bodies,
                    "colours" | "colors" => Objects::Colours,
                    "volumes" => Objects::Volumes,
                    _ => return Err(text.refusal("one, bodies, colours or volumes")),
                }
            }
            "define" => self.define.push(text.text.into()),
            "by" => self.by = Some(text.one(NUMBER)?),
            "sides" => self.sides = Some(text.one(WHOLE)?),
            "max-error" => self.max_error = Some(text.one(NUMBER)?),
            "max-edge" => self.max_edge = Some(text.one(NUMBER)?),
            "wall" => self.wall = Some(text.one(NUMBER)?),
            "drain" => self.drains.push(text.point()?),
            "drain-radius" => self.drain_radius = Some(text.one(NUMBER)?),
            "at" => self.at = Some(text.point()?),
            "normal" => self.normal = Some(text.point()?),
            "rest" => self.rest = Some(value.into()),
            "along" => self.along.push(text.point()?),
            "pull" => self.pull = Some(text.point()?),
            "within" if self.op == Op::Plan => {
                self.room = Some(text.two_points(6, "six numbers, like -9,-9,0,9,9,20")?)
            }
            "within" => self.within = Some(text.one(NUMBER)?),
            "move" | "turn" | "scale" => {
                let wanted = if option == "scale" {
                    "like 2, 1,1,2 or 1:2, and not zero"
                } else {
                    "like 0,0,90 or 1:0,0,90"
                };
                self.placements
                    .push(Placement::parse(option, text.text).ok_or_else(|| text.refusal(wanted))?);
            }
            "weld" => import.weld = text.one(NUMBER)?,
            "flush" if value.eq_ignore_ascii_case("auto") => import.flush = Some(Flush::Auto),
            "flush" => import.flush = Some(Flush::Distance(text.one(FLUSH)?)),
            "smooth" => self.smooth = text.one(FLAG)?,
            "tolerance" => self.tolerance = Some(text.one(NUMBER)?),
            "prism-sides" => self.prism_sides = Some(text.one(WHOLE)?),
            "look-ahead" => self.look_ahead = Some(text.one(WHOLE)?),
            "clearance" => self.clearance = Some(text.one(NUMBER)?),
            "friction" => self.stability.friction = text.one(NUMBER)?,
            "fixed" if text.one::<f64>(NUMBER).is_ok() => self.stability.fixed = text.one(WHOLE)?,
            "fixed" => self.fixed.push(text.text.into()),
            "in-order" => self.stability.in_order = text.one(FLAG)?,
            "gravity" => self.stability.gravity = Some(text.point()?),
            "orient" => self.stability.orient = text.one(FLAG)?,
            "density" => {
                let refusal = || text.refusal("like NAME=7.8, or a number for each part, like 7.8,1.2");
                match text.text.rsplit_once('=') {
                    Some((name, number)) => {
                        self.densities.push((name.into(), number.trim().parse().map_err(|_| refusal())?))
                    }
                    None => self.stability.densities.extend(finite_numbers(text.text).ok_or_else(refusal)?),
                }
            }
            "stable" => self.stable = text.one(FLAG)?,
            "to" => self.to = Some(text.two_points(3, "three or six numbers, like 0,0,40 or 0,0,40,0,0,90")?),
            "time-limit" => self.time_limit = Some(text.one(NUMBER)?),
            "seed" => self.seed = Some(text.one(WHOLE)?),
            "pitch" => self.pitch = Some(text.one(NUMBER)?),
            "radius" => self.radius = Some(text.one(NUMBER)?),
            "best" => self.best = Some(text.one(WHOLE)?),
            "drawing" => self.drawing = Some(value.into()),
            "size" => self.size = Some(text.two("like 800x600")?),
            "view" => self.view = Some(text.two("two angles in degrees, like 30,35")?),
            _ => return Err(Failure::refused(format!("there is no option \"{option}\""))),
        }
        Ok(())
    }

    /// The geometry that it writes.
    pub(super) fn geometry(&self) -> Option<&Path> {
        self.output.as_deref().filter(|_| self.op != Op::Render)
    }

    /// The picture that it writes.
    pub(super) fn picture(&self) -> Option<&Path> {
        if self.op == Op::Render { self.output.as_deref() } else { self.preview.as_deref() }
    }
}

pub const FLUSH: &str = "auto or a number, zero or more";

/// What was given for an option.
struct Text<'a> {
    option: &'a str,
    text: &'a str,
}

impl Text<'_> {
    fn one<T: FromStr>(&self, wanted: &str) -> Result<T, Failure> {
        self.text.parse().map_err(|_| self.refusal(wanted))
    }

    fn point(&self) -> Result<[f64; 3], Failure> {
        finite_numbers(self.text)
            .and_then(|numbers| numbers.try_into().ok())
            .ok_or_else(|| self.refusal("three numbers, like 0,0,1"))
    }

    /// From six numbers, or from `least` with zeros for the rest.
    fn two_points(&self, least: usize, wanted: &str) -> Result<[[f64; 3]; 2], Failure> {
        let numbers = finite_numbers(self.text).filter(|numbers| [least, 6].contains(&numbers.len()));
        let numbers = numbers.ok_or_else(|| self.refusal(wanted))?;
        Ok([0, 3].map(|first| [0, 1, 2].map(|k| numbers.get(first + k).copied().unwrap_or(0.0))))
    }

    fn two<T: FromStr>(&self, wanted: &str) -> Result<[T; 2], Failure> {
        let both =
            |(first, second): (&str, &str)| Some([first.trim().parse().ok()?, second.trim().parse().ok()?]);
        self.text.split_once([',', 'x', 'X']).and_then(both).ok_or_else(|| self.refusal(wanted))
    }

    fn refusal(&self, wanted: &str) -> Failure {
        Failure::refused(format!("\"{}\" must be {wanted}, and not {:?}", self.option, self.text))
    }
}
