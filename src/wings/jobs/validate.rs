//! Whether a job makes sense.

use std::path::Path;

use super::{
    description::{FLUSH, Job, Op},
    failure::Failure,
};
use crate::{
    core::{boolean::Operation, engine::Flush},
    wings::{
        formats::{Format, Objects, has_extension, is_drawing, is_step},
        pictures,
    },
};

impl Op {
    /// Whether its report is the point of it, and not the files that it may write.
    pub(super) fn has_findings(self) -> bool {
        use Op::*;
        matches!(self, Clash | Check | Same | Undercuts | Plan | Disassemble | Fixture)
    }

    /// Whether it takes this option. All take those of an import.
    fn takes(self, option: &str) -> bool {
        let builds = matches!(self, Self::Combine(_) | Self::Eval | Self::Offset);
        let reshapes = matches!(self, Self::Hollow | Self::Simplify | Self::Cut | Self::Sweep);
        let has_parts = matches!(self, Self::Clash | Self::Stable | Self::Disassemble);
        match option {
            "output" => !matches!(self, Self::Measure | Self::Check | Self::Same | Self::Stable),
            "preview" => !matches!(self, Self::Measure | Self::Curves | Self::Render),
            "move, turn or scale" => !has_parts && !matches!(self, Self::Check | Self::Curves),
            "size" | "view" => self == Self::Render || self.takes("preview"),
            "smooth" | "prism-sides" => builds,
            "objects" => builds || reshapes,
            "sheets" => {
                matches!(self, Self::Combine(Operation::Intersect | Operation::Subtract) | Self::Offset)
            }
            "max-error" => matches!(self, Self::Offset | Self::Hollow | Self::Simplify),
            "max-edge" => self == Self::Simplify,
            "wall" | "drain" | "drain-radius" => self == Self::Hollow,
            "at" | "normal" | "rest" => self == Self::Cut,
            "along" => self == Self::Sweep,
            "pull" => self == Self::Undercuts,
            "within" => matches!(self, Self::Same | Self::Plan),
            "tolerance" => true,
            "by" | "sides" => self == Self::Offset,
            "look-ahead" => self == Self::Curves,
            "clearance" => matches!(self, Self::Clash | Self::Plan),
            "split" => has_parts,
            "friction" | "fixed" | "gravity" | "density" => matches!(self, Self::Stable | Self::Disassemble),
            "in-order" | "orient" => self == Self::Stable,
            "stable" => self == Self::Disassemble,
            "to" => self == Self::Plan,
            "seed" => matches!(self, Self::Plan | Self::Disassemble),
            "time-limit" => self.takes("seed") || self == Self::Fixture,
            "pitch" | "radius" | "best" | "drawing" => self == Self::Fixture,
            _ => false,
        }
    }
}

impl Job {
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
            Op::Undercuts => (1..=2, "a part and perhaps its mould"),
            Op::Plan => (2..=usize::MAX, "a part and one or more obstacles"),
            Op::Combine(_) | Op::Clash | Op::Stable | Op::Disassemble | Op::Fixture | Op::Simplify => {
                (1..=usize::MAX, "one or more files")
            }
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
            ("max-error", self.max_error.is_some()),
            ("max-edge", self.max_edge.is_some()),
            ("wall", self.wall.is_some()),
            ("drain", !self.drains.is_empty()),
            ("drain-radius", self.drain_radius.is_some()),
            ("at", self.at.is_some()),
            ("normal", self.normal.is_some()),
            ("rest", self.rest.is_some()),
            ("along", !self.along.is_empty()),
            ("pull", self.pull.is_some()),
            ("within", self.within.is_some() || self.room.is_some()),
            ("move, turn or scale", !self.placements.is_empty()),
            ("objects", self.objects != Objects::One),
            ("tolerance", self.tolerance.is_some()),
            ("prism-sides", self.prism_sides.is_some()),
            ("look-ahead", self.look_ahead.is_some()),
            ("clearance", self.clearance.is_some()),
            ("friction", self.stability.friction != 0.0),
            ("split", self.split),
            ("fixed", self.stability.fixed != 0 || !self.fixed.is_empty()),
            ("in-order", self.stability.in_order),
            ("gravity", self.stability.gravity.is_some()),
            ("density", !self.stability.densities.is_empty() || !self.densities.is_empty()),
            ("orient", self.stability.orient),
            ("stable", self.stable),
            ("to", self.to.is_some()),
            ("time-limit", self.time_limit.is_some()),
            ("seed", self.seed.is_some()),
            ("pitch", self.pitch.is_some()),
            ("radius", self.radius.is_some()),
            ("best", self.best.is_some()),
            ("drawing", self.drawing.is_some()),
            ("size", self.size.is_some()),
            ("view", self.view.is_some()),
        ];
        for (option, _) in given.into_iter().filter(|(_, is_given)| *is_given) {
            require(op.takes(option), || format!("{name} takes no \"{option}\""))?;
            let lacks = match option {
                "tolerance"
                    if op == Op::Curves || self.smooth || self.inputs.iter().any(|path| is_step(path)) =>
                {
                    continue;
                }
                "tolerance" if !op.takes("smooth") => {
                    return Err(format!("{name} takes no \"tolerance\" without a STEP input"));
                }
                "tolerance" | "prism-sides" if !self.smooth => "smooth",
                "size" | "view" if self.picture().is_none() && op != Op::Render => "preview",
                "drain-radius" if self.drains.is_empty() => "drain",
                "friction" | "gravity" | "density" if op == Op::Disassemble && !self.stable => "stable",
                _ => continue,
            };
            return Err(format!("\"{option}\" needs \"{lacks}\""));
        }
        let is_given = |option| given.contains(&(option, true));
        for [a, b] in [
            ["sheets", "smooth"],
            ["sheets", "move, turn or scale"],
            ["max-error", "sides"],
            ["max-error", "smooth"],
        ] {
            require(!(is_given(a) && is_given(b)), || format!("\"{a}\" and \"{b}\" cannot be combined"))?;
        }
        for (needy, option) in [
            (Op::Offset, "by"),
            (Op::Hollow, "wall"),
            (Op::Simplify, "max-error"),
            (Op::Sweep, "along"),
            (Op::Plan, "to"),
            (Op::Fixture, "pitch"),
            (Op::Fixture, "radius"),
        ] {
            require(op != needy || is_given(option), || format!("{name} needs \"{option}\""))?;
        }
        let is_one_solid = matches!(op, Op::Hollow | Op::Cut | Op::Sweep)
            || (op == Op::Offset && (self.sheets || is_given("max-error")));
        require(!(is_one_solid && self.objects.go_by_colour()), || {
            format!("this {name} has no volume for each colour, so \"objects\" must be one or bodies")
        })?;
        let count = self.inputs.len();
        require(
            self.placements.iter().all(|placement| placement.input.is_none_or(|input| input < count)),
            || format!("the number before a colon must name one of the {count} input(s)"),
        )?;
        require(self.rest.is_none() || self.rest != self.output, || {
            "\"rest\" and \"output\" must be two files".into()
        })?;
        let has_scad = self.inputs.iter().any(|path| has_extension(path, "scad"));
        require(self.define.is_empty() || has_scad, || "\"define\" needs a .scad file".into())?;
        let needs_output = op.takes("output") && !op.has_findings() && op != Op::Curves;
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
        let sizes = [
            ("tolerance", self.tolerance),
            ("max-error", self.max_error),
            ("max-edge", self.max_edge),
            ("wall", self.wall),
            ("drain-radius", self.drain_radius),
            ("time-limit", self.time_limit),
            ("pitch", self.pitch),
            ("radius", self.radius),
        ];
        for (option, size) in
            sizes.into_iter().chain(self.densities.iter().map(|(_, density)| ("density", Some(*density))))
        {
            must(size.is_none_or(|size| size > 0.0 && size.is_finite()), option, "a number above zero")?;
        }
        must(self.within.is_none_or(is_distance), "within", "a number, zero or more")?;
        for (option, direction) in [("normal", self.normal), ("pull", self.pull)] {
            must(direction != Some([0.0; 3]), option, "a direction, and not zero")?;
        }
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
        if let Some(path) = &self.drawing {
            require(is_drawing(path), || format!("{}: the extension must be .svg or .dxf", path.display()))?;
        }
        let draws = matches!(self.op, Op::Combine(_) | Op::Eval | Op::Offset) && !self.sheets;
        self.geometry().into_iter().chain(self.rest.as_deref()).try_for_each(|path| match self.op {
            _ if self.objects != Objects::One => {
                must_be(path, "3mf").map_err(|cause| cause + " for \"objects\"")
            }
            Op::Curves => must_be(path, "obj"),
            Op::Plan | Op::Disassemble => must_be(path, "glb"),
            Op::Clash | Op::Undercuts | Op::Fixture => {
                Format::of(path).map(drop).map_err(|error| error.to_string())
            }
            _ if is_step(path) || (is_drawing(path) && draws) => Ok(()),
            _ => {
                let others = if draws { ".step, .stp, .svg or .dxf" } else { ".step or .stp" };
                Format::of(path).map(drop).map_err(|error| format!("{error}, {others}"))
            }
        })
    }
}

fn require(is_so: bool, otherwise: impl FnOnce() -> String) -> Result<(), String> {
    if is_so { Ok(()) } else { Err(otherwise()) }
}
