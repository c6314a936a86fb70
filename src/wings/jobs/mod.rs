//! Jobs on files: what a subcommand of the `dedge` program or a line of a batch does, for any caller.
//!
//! ```
//! use dedge::{
//!     Device,
//!     job::{Engines, Figures, Job},
//! };
//!
//! let job = Job::from_json(r#"{"op": "measure", "inputs": ["examples/block.off"]}"#, &Default::default())?;
//! let report = job.run(&Engines::on(Device::Cpu))?;
//! assert!(matches!(report.figures, Figures::Mass(mass) if mass.volume > 0.0));
//! # Ok::<(), dedge::job::Failure>(())
//! ```

mod assembly;
mod batch;
mod build;
mod compare;
mod curves;
mod description;
mod engines;
mod examine;
mod failure;
mod fixture;
mod inputs;
mod json;
mod motion;
mod placement;
mod report;
mod reshape;
mod run;
mod session;
mod sheets;
mod validate;

pub use batch::{BatchOptions, Outcome, run_batch};
pub use description::{Job, Op};
pub use engines::Engines;
pub use failure::{Failure, Status};
pub use report::{BoundaryCounts, Figures, Report, Seconds};

#[cfg(feature = "editor")]
pub(crate) use self::{build::DEFAULT_TOLERANCE, failure::contained};
pub use crate::wings::formats::replace::discard_drafts;
