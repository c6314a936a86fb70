//! What shows on a terminal while work goes on.

use std::{
    io::{self, IsTerminal},
    ops::ControlFlow,
    time::{Duration, Instant},
};

use dedge::job::Engines;
use indicatif::{ProgressBar, ProgressStyle};

/// Work that is over sooner shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(500);

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is valid")
}

pub fn with_bar<T>(engines: &Engines, work: impl FnOnce(&Engines) -> T) -> T {
    if !io::stderr().is_terminal() {
        return work(engines);
    }
    let bar =
        ProgressBar::new(1000).with_style(style("{msg:7} [{bar:40}] {percent:>3}%").progress_chars("=> "));
    let (shown, start) = (bar.clone(), Instant::now());
    let outcome = work(&engines.watched(move |progress| {
        if start.elapsed() > PATIENCE {
            shown.set_message(progress.task);
            shown.set_position((progress.done * 1000.0) as u64);
        }
        ControlFlow::Continue(())
    }));
    bar.finish_and_clear();
    outcome
}

/// It shows only on a terminal that the results do not go to.
pub fn job_counter() -> ProgressBar {
    match io::stdout().is_terminal() {
        true => ProgressBar::hidden(),
        false => ProgressBar::no_length().with_style(style("{pos} jobs in {elapsed}")),
    }
}
