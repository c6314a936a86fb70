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
    /// Whether it takes this option. All take those of an import.
    fn takes(self, option: &str) -> bool {
        let builds = matches!(self, Self::Combine(_) | Self::Eval | Self::Offset);
        let reshapes = matches!(self, Self::Hollow | Self::Simplify | Self::Cut | Self::Sweep);
        match option {
            "output" => !matches!(self, Self::Measure | Self::Check | Self::Same | Self::Stable),
            "preview" => !matches!(self, Self::Measure | Self::Curves | Self::Render),
            "move, turn or scale" => !matches!(self, Self::Check | Self::Clash | Self::Stable | Self::Curves),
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
            "within" => self == Self::Same,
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
            Op::Combine(_) | Op::Clash | Op::Stable | Op::Simplify => (1..=usize::MAX, "one or more files"),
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
            ("within", self.within.is_some()),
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
            ("size", self.size.is_some()),
            ("view", self.view.is_some()),
        ];
        for (option, _) in given.into_iter().filter(|(_, is_given)| *is_given) {
            require(op.takes(option), || format!("{name} takes no \"{option}\""))?;
            let lacks = match option {
                "tolerance" | "prism-sides" if op != Op::Curves && !self.smooth => "smooth",
                "size" | "view" if self.picture().is_none() && op != Op::Render => "preview",
                "drain-radius" if self.drains.is_empty() => "drain",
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
        for (needy, option) in
            [(Op::Offset, "by"), (Op::Hollow, "wall"), (Op::Simplify, "max-error"), (Op::Sweep, "along")]
        {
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
        let needs_output = op.takes("output") && !matches!(op, Op::Clash | Op::Curves | Op::Undercuts);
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
        ];
        for (option, size) in sizes {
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
        let draws = matches!(self.op, Op::Combine(_) | Op::Eval | Op::Offset) && !self.sheets;
        self.geometry().into_iter().chain(self.rest.as_deref()).try_for_each(|path| match self.op {
            _ if self.objects != Objects::One => {
                must_be(path, "3mf").map_err(|cause| cause + " for \"objects\"")
            }
            Op::Curves => must_be(path, "obj"),
            Op::Clash | Op::Undercuts => Format::of(path).map(drop).map_err(|error| error.to_string()),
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
