//! Intersection curves as the lines and points of an OBJ file.

use std::{
    io::{self, Write},
    path::Path,
};

use super::Draft;
use crate::{
    core::error::{Result, unwritable},
    wings::curves::Curves,
};

impl Curves {
    /// Writes the curves as an OBJ file, which appears whole or not at all. Each branch is an object with one
    /// `l` element, which repeats its first vertex if the branch is closed. Each contact is an object with
    /// one `p` element.
    ///
    /// # Errors
    /// [`Error::Write`](crate::Error::Write).
    pub fn write_obj(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let draft = Draft::write(path, |out| write(self, out));
        draft.and_then(Draft::publish).map_err(unwritable(path))
    }
}

fn write(curves: &Curves, out: &mut impl Write) -> io::Result<()> {
    let branches = curves.branches.iter().map(|branch| ("branch", "l", &branch.points, branch.is_closed));
    let contacts = curves.contacts.iter().map(|contact| {
        (if contact.is_coincident { "coincident" } else { "tangent" }, "p", &contact.points, false)
    });
    let mut first = 1;
    for (number, (name, element, points, is_closed)) in branches.chain(contacts).enumerate() {
        writeln!(out, "o {name}_{number}")?;
        for [x, y, z] in points.iter().map(|point| point.position) {
            writeln!(out, "v {x:?} {y:?} {z:?}")?;
        }
        write!(out, "{element}")?;
        (first..first + points.len())
            .chain(is_closed.then_some(first))
            .try_for_each(|i| write!(out, " {i}"))?;
        writeln!(out)?;
        first += points.len();
    }
    Ok(())
}
