//! The parts of a 3MF package, unpacked within limits.

use std::{
    borrow::Cow,
    io::{Cursor, Read},
};

use rustc_hash::FxHashMap;
use zip::ZipArchive;

use super::xml;
use crate::wings::formats::{
    MOST_BYTES, Parsed,
    text::{decoded, narrow},
};

/// A part may unpack to this many times its packed size, or to `ALWAYS_UNPACKED`. Real models reach 30.
const MOST_RATIO: u64 = 250;
const ALWAYS_UNPACKED: u64 = 64 << 20;

pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// By their `canonical` names.
    entries: FxHashMap<String, usize>,
    unpacked: u64,
}

/// Part names are URIs, and compare without regard to letter case.
pub fn canonical(name: &str) -> String {
    let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy().replace('\\', "/");
    name.trim_start_matches("./").trim_start_matches('/').to_lowercase()
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Parsed<Self> {
        let mut zip = ZipArchive::new(Cursor::new(bytes))
            .map_err(|error| format!("this is not a 3MF package, or it is cut short: {error}"))?;
        let indices = 0..zip.len();
        let entry = |i| Some((canonical(&String::from_utf8_lossy(zip.by_index_raw(i).ok()?.name_raw())), i));
        let entries = indices.filter_map(entry).collect();
        Ok(Self { zip, entries, unpacked: 0 })
    }

    pub fn has(&self, name: &str) -> bool {
        self.entries.contains_key(name)
    }

    pub fn bytes(&mut self, name: &str, most: u64) -> Parsed<Vec<u8>> {
        let in_part = |cause: &dyn std::fmt::Display| format!("part {name:?}: {cause}");
        let index = *self.entries.get(name).ok_or_else(|| in_part(&"it is missing from the package"))?;
        let entry = self.zip.by_index(index).map_err(|error| in_part(&error))?;
        let claimed = entry.size();
        let by_ratio = entry.compressed_size().saturating_mul(MOST_RATIO).max(ALWAYS_UNPACKED);
        let allowed = by_ratio.min(MOST_BYTES - self.unpacked).min(most);
        if claimed > allowed {
            return Err(in_part(&format_args!("it unpacks to {claimed} bytes, past its limit of {allowed}")));
        }
        self.unpacked += claimed;
        let mut bytes = Vec::new();
        entry.take(claimed + 1).read_to_end(&mut bytes).map_err(|error| in_part(&error))?;
        if bytes.len() as u64 != claimed {
            return Err(in_part(&format_args!("it does not unpack to the {claimed} bytes that it claims")));
        }
        Ok(bytes)
    }

    /// Hands `parse` the text of a part.
    pub fn parse<T>(&mut self, name: &str, parse: impl FnOnce(&str) -> Parsed<T>) -> Parsed<T> {
        let bytes = self.bytes(name, MOST_BYTES)?;
        let bytes = narrow(&bytes);
        let text = str::from_utf8(&bytes).map_or_else(|_| decoded(&bytes).into(), Cow::from);
        parse(&text).map_err(|cause| format!("part {name:?}: {cause}"))
    }

    /// The name of the part that has the build.
    pub fn root(&mut self) -> Parsed<String> {
        let (relationships, mut root) = ("_rels/.rels", "3d/3dmodel.model".to_owned());
        if self.has(relationships) {
            self.parse(relationships, |text| {
                xml::each_element(text, |element| {
                    if element.text("Type")?.is_some_and(|kind| kind.ends_with("/3dmodel")) {
                        root = canonical(&element.text("Target")?.unwrap_or_default());
                    }
                    Ok(())
                })
            })?;
        }
        Ok(root)
    }
}
