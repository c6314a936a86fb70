//! Which job has written each output, so that `resume` can tell when a job was changed.
//!
//! Each folder of outputs has a hidden file with a line for each write: a hash of the output's name, and one of its job. Losing the file,
//! or a line of it, only leaves those outputs to be judged by their ages.

use std::{
    fs::{self, File},
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash},
    io::Write,
    path::{Path, PathBuf, absolute},
};

use rustc_hash::FxHashMap;

use crate::wings::jobs::description::Job;

const NAME: &str = ".dedge.done";

/// The lines that a job adds once it has run, each with its journal.
#[derive(Default)]
pub struct Entries(Vec<(PathBuf, [u64; 2])>);

/// The journals that have been read, each as the last job of each output.
#[derive(Default)]
pub struct Journals(FxHashMap<PathBuf, FxHashMap<u64, u64>>);

fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

impl Entries {
    /// The hash does not depend on where the batch is started, or on where a folder with all its files is moved.
    pub fn of(job: &Job) -> Self {
        let entry = |output: PathBuf| {
            let output = absolute(output).ok()?;
            let from_output = |path: &PathBuf| {
                let path = absolute(path).unwrap_or_default();
                path.strip_prefix(output.parent().unwrap_or(&output)).map_or(path.clone(), Path::to_path_buf)
            };
            let plain = Job {
                inputs: job.inputs.iter().map(from_output).collect(),
                output: None,
                preview: None,
                brief: false,
                ..job.clone()
            };
            Some((output.with_file_name(NAME), [hash(output.file_name()?), hash(format!("{plain:?}"))]))
        };
        Self(job.writes().into_iter().filter_map(entry).collect())
    }

    /// Appends them, with one write to each journal.
    pub fn record(all: impl IntoIterator<Item = Self>) {
        let mut texts = FxHashMap::<_, String>::default();
        for (journal, [output, job]) in all.into_iter().flat_map(|entries| entries.0) {
            *texts.entry(journal).or_default() += &format!("{output:016x} {job:016x}\n");
        }
        for (journal, text) in texts {
            _ = File::options()
                .create(true)
                .append(true)
                .open(journal)
                .and_then(|mut file| file.write_all(text.as_bytes()));
        }
    }
}

impl Journals {
    /// Whether another job is known to have written one of these outputs last.
    pub fn contradict(&mut self, Entries(entries): &Entries) -> bool {
        let parse = |line: &str| {
            let (output, job) = line.split_once(' ')?;
            u64::from_str_radix(output, 16).ok().zip(u64::from_str_radix(job, 16).ok())
        };
        let read = |journal: &PathBuf| {
            fs::read_to_string(journal).unwrap_or_default().lines().filter_map(parse).collect()
        };
        entries.iter().any(|(journal, [output, job])| {
            self.0.entry(journal.clone()).or_insert_with_key(read).get(output).is_some_and(|last| last != job)
        })
    }
}
