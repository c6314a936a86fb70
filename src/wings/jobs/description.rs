//! What a job is to do, and whether that makes sense.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
    str::FromStr,
};

use super::failure::Failure;
use crate::{
    core::{
        boolean::Operation,
        engine::{Flush, ImportOptions},
    },
    wings::{
        assemblies::stability::StabilityOptions,
        formats::{Format, Objects, has_extension, is_drawing, is_step},
        pictures,
    },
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
}

const NAMES: &[(&str, Op)] = &[
    ("intersect", Op::Combine(Operation::Intersect)),
    ("union", Op::Combine(Operation::Union)),
    ("subtract", Op::Combine(Operation::Subtract)),
    ("xor", Op::Combine(Operation::Xor)),
    ("eval", Op::Eval),
    ("offset", Op::Offset),
    ("measure", Op::Measure),
    ("check", Op::Check),
    ("same", Op::Same),
    ("clash", Op::Clash),
    ("stable", Op::Stable),
    ("curves", Op::Curves),
    ("render", Op::Render),
];

impl Op {
    fn name(self) -> &'static str {
        NAMES.iter().find(|(_, op)| *op == self).map_or("", |(name, _)| name)
    }

    /// Whether it takes this option. All take those of an import.
    fn takes(self, option: &str) -> bool {
        let builds = matches!(self, Self::Combine(_) | Self::Eval | Self::Offset);
        match option {
            "output" => !matches!(self, Self::Measure | Self::Check | Self::Same | Self::Stable),
            "preview" => builds || matches!(self, Self::Check | Self::Clash | Self::Stable),
            "size" | "view" => self == Self::Render || self.takes("preview"),
            "smooth" | "prism-sides" | "objects" => builds,
            "sheets" => matches!(self, Self::Combine(Operation::Intersect | Operation::Subtract)),
            "tolerance" => builds || self == Self::Curves,
            "by" | "sides" => self == Self::Offset,
            "look-ahead" => self == Self::Curves,
            "clearance" => self == Self::Clash,
            "split" => matches!(self, Self::Clash | Self::Stable),
            "friction" | "fixed" | "in-order" => self == Self::Stable,
            _ => false,
        }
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
    /// The input files. Wherever a solid is wanted, the file may be a mesh, a .csg file or a .bpt file.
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
    /// How a 3MF output is divided into objects.
    pub objects: Objects,
    /// Whether round primitives and patches are taken as true surfaces.
    pub smooth: bool,
    /// How far a `smooth` result may be from the true surfaces, or the result of [`Op::Curves`] from the true
    /// curves.
    pub tolerance: Option<f64>,
    /// The most sides with which a round primitive stays a polyhedron under `smooth`. See
    /// [`SmoothOptions::most_prism_sides`](crate::SmoothOptions::most_prism_sides).
    pub prism_sides: Option<u32>,
    /// The levels of subdivision in each round of [`Op::Curves`]. See
    /// [`CurveOptions::look_ahead`](crate::CurveOptions::look_ahead).
    pub look_ahead: Option<u32>,
    /// The least distance that [`Op::Clash`] wants between parts. It reports pairs that are apart by less.
    pub clearance: Option<f64>,
    /// Whether each file of an assembly is split into parts, as by
    /// [`Model::read_split`](crate::Model::read_split). A job with only one input always splits it.
    pub split: bool,
    /// The names of parts that [`Op::Stable`] holds in place, in addition to the first `stability.fixed`
    /// parts. The named parts move to the front of the list of parts.
    pub fixed: Vec<String>,
    /// The options of [`Op::Stable`].
    pub stability: StabilityOptions,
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
            objects: Objects::One,
            smooth: false,
            tolerance: None,
            prism_sides: None,
            look_ahead: None,
            clearance: None,
            split: false,
            fixed: Vec::new(),
            stability: StabilityOptions::default(),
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
            "size" => self.size = Some(text.two("like 800x600")?),
            "view" => self.view = Some(text.two("two angles in degrees, like 30,35")?),
            _ => return Err(Failure::refused(format!("there is no option \"{option}\""))),
        }
        Ok(())
    }

    /// Checks that the job can run, as far as that can be told without opening a file. [`run`](Self::run)
    /// makes this check first.
    ///
    /// # Errors
    /// If an option is missing, is out of range or does not belong to this subcommand, or if a file has the
    /// wrong extension.
    pub fn validate(&self) -> Result<(), Failure> {
        self.validate_presence()
            .and_then(|()| self.validate_values())
            .and_then(|()| self.validate_extensions())
            .map_err(Failure::refused)
    }

    fn validate_presence(&self) -> Result<(), String> {
        let (op, name) = (self.op, self.op.name());
        let (counts, wanted) = match op {
            Op::Combine(_) | Op::Clash | Op::Stable => (1..=usize::MAX, "one or more files"),
            Op::Same | Op::Curves => (2..=2, "two files"),
            _ => (1..=1, "one file"),
        };
        require(counts.contains(&self.inputs.len()), || format!("{name} takes {wanted} as its \"inputs\""))?;
        let given = [
            ("output", self.output.is_some()),
            ("preview", self.preview.is_some()),
            ("smooth", self.smooth),
            ("sheets", self.sheets),
            ("by", self.by.is_some()),
            ("sides", self.sides.is_some()),
            ("objects", self.objects != Objects::One),
            ("tolerance", self.tolerance.is_some()),
            ("prism-sides", self.prism_sides.is_some()),
            ("look-ahead", self.look_ahead.is_some()),
            ("clearance", self.clearance.is_some()),
            ("friction", self.stability.friction != 0.0),
            ("split", self.split),
            ("fixed", self.stability.fixed != 0 || !self.fixed.is_empty()),
            ("in-order", self.stability.in_order),
            ("size", self.size.is_some()),
            ("view", self.view.is_some()),
        ];
        for (option, _) in given.into_iter().filter(|(_, is_given)| *is_given) {
            require(op.takes(option), || format!("{name} takes no \"{option}\""))?;
            let lacks = match option {
                "tolerance" | "prism-sides" if op != Op::Curves && !self.smooth => "smooth",
                "size" | "view" if self.picture().is_none() && op != Op::Render => "preview",
                _ => continue,
            };
            return Err(format!("\"{option}\" needs \"{lacks}\""));
        }
        require(!(self.sheets && self.smooth), || "\"sheets\" and \"smooth\" cannot be combined".into())?;
        require(self.by.is_some() || op != Op::Offset, || "offset needs \"by\"".into())?;
        let has_scad = self.inputs.iter().any(|path| has_extension(path, "scad"));
        require(self.define.is_empty() || has_scad, || "\"define\" needs a .scad file".into())?;
        let needs_output = op.takes("output") && !matches!(op, Op::Clash | Op::Curves);
        require(self.output.is_some() || !needs_output, || format!("{name} needs an \"output\""))
    }

    fn validate_values(&self) -> Result<(), String> {
        let must =
            |is_so, option: &str, what: &str| require(is_so, || format!("\"{option}\" must be {what}"));
        let is_distance = |number: f64| (0.0..f64::INFINITY).contains(&number);
        must(is_distance(self.import.weld), "weld", "a number, zero or more")?;
        must(
            !matches!(self.import.flush, Some(Flush::Distance(flush)) if !is_distance(flush)),
            "flush",
            FLUSH,
        )?;
        must(
            self.tolerance.is_none_or(|given| given > 0.0 && given.is_finite()),
            "tolerance",
            "a number above zero",
        )?;
        must(self.clearance.is_none_or(is_distance), "clearance", "a number, zero or more")?;
        self.stability.check()?;
        must(self.by.is_none_or(f64::is_finite), "by", "a finite number")?;
        must(self.sides.is_none_or(|sides| (4..=1024).contains(&sides)), "sides", "from 4 to 1024")?;
        must(
            self.define.iter().all(|text| text.contains('=') && !text.starts_with('-')),
            "define",
            "like NAME=VALUE",
        )?;
        let levels = self.look_ahead.unwrap_or(1);
        must((1..=3).contains(&levels), "look-ahead", &format!("1, 2 or 3, not {levels}"))?;
        pictures::check(self.size.unwrap_or([1; 2]), self.view.unwrap_or_default())
    }

    fn validate_extensions(&self) -> Result<(), String> {
        let must_be = |path: &Path, extension| {
            require(has_extension(path, extension), || {
                format!("{}: the extension must be .{extension}", path.display())
            })
        };
        self.picture().map_or(Ok(()), |path| must_be(path, "png"))?;
        match (self.op, self.geometry()) {
            (_, None) => Ok(()),
            (_, Some(path)) if self.objects != Objects::One => {
                must_be(path, "3mf").map_err(|cause| cause + " for \"objects\"")
            }
            (Op::Curves, Some(path)) => must_be(path, "obj"),
            (Op::Clash, Some(path)) => Format::of(path).map(drop).map_err(|error| error.to_string()),
            (_, Some(path)) if is_step(path) || (is_drawing(path) && !self.sheets) => Ok(()),
            (_, Some(path)) => {
                Format::of(path).map(drop).map_err(|error| format!("{error}, .step, .stp, .svg or .dxf"))
            }
        }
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

const FLUSH: &str = "auto or a number, zero or more";

fn require(is_so: bool, otherwise: impl FnOnce() -> String) -> Result<(), String> {
    if is_so { Ok(()) } else { Err(otherwise()) }
}

/// What was given for an option.
struct Text<'a> {
    option: &'a str,
    text: &'a str,
}

impl Text<'_> {
    fn one<T: FromStr>(&self, wanted: &str) -> Result<T, Failure> {
        self.text.parse().map_err(|_| self.refusal(wanted))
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
