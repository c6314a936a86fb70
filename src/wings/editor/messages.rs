//! What pages and the engine say to each other.

use std::{
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use glam::DVec3;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};
use tungstenite::{Bytes, Message};

use super::{landmarks, part::Part, socket::Letter};
use crate::{
    core::{engine::Engine, mesh::Mesh},
    wings::pictures::edges,
};

const MOST_TEXT_BYTES: usize = 1 << 20;
pub const MOST_FILE_BYTES: usize = 64 << 20;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum Request {
    Change(Change),
    Undo,
    Redo,
    /// Takes the model's files as they are on disk now.
    Load,
    Save(Save),
    /// Gives up the page's last save, unless its file is written already.
    Cancel,
    Mesh {
        name: String,
        #[serde(skip)]
        file: Bytes,
    },
}

#[derive(Deserialize)]
pub struct Change {
    pub parts: Vec<Part>,
    /// Successive changes of one gesture are undone together.
    pub gesture: String,
    #[serde(default)]
    pub dragging: bool,
    /// The part that is to stop where it touches the others.
    pub stop: Option<u64>,
}

#[derive(Deserialize)]
pub struct Save {
    pub name: String,
    /// Whether the user has agreed to replace files.
    #[serde(default)]
    pub replace: bool,
    /// Whether the user has agreed to export a model that is out of date.
    #[serde(default)]
    pub anyway: bool,
    #[serde(skip)]
    pub is_cancelled: Flag,
}

/// Raised by the thread that reads a socket, to stop the work of the workshop.
#[derive(Clone, Default)]
pub struct Flag(Arc<AtomicBool>);

impl Flag {
    pub fn set(&self, is_raised: bool) {
        self.0.store(is_raised, Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// An engine whose work is cancelled once the flag is raised.
    pub fn stopping(&self, engine: &Engine) -> Engine {
        let flag = self.clone();
        engine.watched(
            move |_| if flag.is_raised() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
        )
    }
}

impl Request {
    /// Also gives its serial number, or zero.
    pub fn from_text(text: &[u8]) -> (u64, Result<Self, String>) {
        if text.len() > MOST_TEXT_BYTES {
            return (0, Err(format!("a message is longer than the limit of {MOST_TEXT_BYTES} bytes")));
        }
        let value = serde_json::from_slice::<Value>(text);
        let serial = value.as_ref().ok().and_then(|value| value["serial"].as_u64()).unwrap_or(0);
        (
            serial,
            value
                .and_then(serde_json::from_value)
                .map_err(|error| format!("a message is malformed: {error}")),
        )
    }

    /// The length of a text, the text, and a file.
    pub fn from_upload(bytes: &Bytes) -> (u64, Result<Self, String>) {
        let length = bytes.first_chunk().map_or(0, |length| u32::from_le_bytes(*length) as usize);
        let text = bytes.get(4..).and_then(|rest| rest.get(..length)).unwrap_or_default();
        match Self::from_text(text) {
            (serial, Ok(Self::Mesh { name, .. })) => {
                (serial, Ok(Self::Mesh { name, file: bytes.slice(4 + length..) }))
            }
            other => other,
        }
    }

    /// Whether it makes the boundary that is being computed worthless. The moves of a drag do not: they may come faster than results, and
    /// none would ever be shown.
    pub fn cancels(&self) -> bool {
        !matches!(self, Self::Change(Change { dragging: true, .. }) | Self::Save(_) | Self::Cancel)
    }
}

pub fn text(object: &Value) -> Letter {
    Letter { message: Message::text(object.to_string()), is_boundary: false }
}

/// A mesh and the edges of its shape, as a page draws them.
pub struct Drawable {
    header: Value,
    arrays: Vec<u8>,
}

impl Drawable {
    /// Positions are sent from the middle of the mesh, so that 32 bits do wherever it is.
    pub fn new(mesh: &Mesh, mut header: Value) -> Self {
        let bounds = mesh.used_bounds();
        let origin = if bounds.is_empty() { DVec3::ZERO } else { bounds.low.midpoint(bounds.high) };
        let normal = |&triangle: &[u32; 3]| {
            let [a, b, c] = mesh.corners_of(triangle);
            (b - a).cross(c - a).normalize_or_zero()
        };
        let edges = edges::creases(mesh, &mesh.triangles.par_iter().map(normal).collect::<Vec<_>>());
        let positions =
            Vec::from_iter(mesh.vertices.iter().map(|&vertex| (DVec3::from(vertex) - origin).as_vec3()));
        let (ends, strengths): (Vec<_>, Vec<_>) = edges.iter().map(|edge| (edge.ends, edge.strength)).unzip();

        if header["type"] == "shape" {
            header["landmarks"] = landmarks::of(mesh, &edges);
        }
        header["origin"] = json!(origin.to_array());
        (header["vertices"], header["triangles"], header["edges"]) =
            (positions.len().into(), mesh.triangles.len().into(), edges.len().into());
        let arrays = [
            bytemuck::cast_slice(&positions),
            bytemuck::cast_slice(&mesh.triangles),
            bytemuck::cast_slice(&ends),
            &strengths[..],
        ];
        Self { header, arrays: arrays.concat() }
    }

    pub fn letter(&self, serial: u64) -> Letter {
        let mut header = self.header.clone();
        header["serial"] = serial.into();
        let mut text = header.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let bytes = [&(text.len() as u32).to_le_bytes()[..], &text, &self.arrays].concat();
        Letter { message: Message::binary(bytes), is_boundary: header["type"] == "boundary" }
    }
}
