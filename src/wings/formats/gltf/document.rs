//! A glTF file's JSON, and the bytes of its buffers.

use std::{borrow::Cow, sync::Arc};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use gltf::json::{Index, Root, buffer::View};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};

use crate::wings::formats::{
    Folder, Parsed, not_empty,
    text::{narrow, quoted},
};

/// The starts of the names of extensions that are handled, or that leave the geometry alone.
const HARMLESS: [&str; 5] =
    ["KHR_mesh_quantization", "KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_"];

pub struct Document<'a> {
    pub root: Root,
    /// The JSON of each node, since `root` has their numbers only as `f32`.
    pub nodes: Value,
    /// The binary chunk of a GLB file.
    chunk: &'a [u8],
    /// `None` stands for the chunk. A buffer that is missing is no fault until it is needed.
    buffers: Vec<Parsed<Option<Arc<[u8]>>>>,
    /// The bytes of the file and of its largest buffer, which bound the length of any array.
    pub size: usize,
}

impl<'a> Document<'a> {
    pub fn read(bytes: &'a [u8], folder: &Folder) -> Parsed<Self> {
        let (text, chunk) =
            if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (not_empty(bytes)?, &[][..]) };
        let text = narrow(text);
        let root = Root::from_slice(&text).or_else(|error| with_empty_scenes(&text).ok_or(error));
        let root = root.map_err(|error| format!("this is not the JSON of glTF 2: {error}"))?;
        let is_harmless = |name: &str| HARMLESS.iter().any(|start| name.starts_with(start));
        if let Some(name) = root.extensions_required.iter().find(|name| !is_harmless(name)) {
            return Err(format!(
                "it needs the extension {}, which is not supported",
                quoted(name.as_bytes())
            ));
        }
        let fetch = |uri: &str| match data(uri) {
            Some(bytes) => bytes.map(Arc::from),
            None => folder.below(&path(uri)).ok_or_else(|| {
                format!("{} is not a readable file in or below this one's folder", quoted(uri.as_bytes()))
            }),
        };
        let buffers: Vec<_> =
            root.buffers.iter().map(|buffer| buffer.uri.as_deref().map(fetch).transpose()).collect();
        let largest = buffers.iter().flatten().flatten().map(|buffer| buffer.len()).max();
        let nodes = serde_json::from_slice::<Value>(&text)
            .ok()
            .and_then(|mut all| all.get_mut("nodes").map(Value::take));
        Ok(Self {
            root,
            nodes: nodes.unwrap_or_default(),
            chunk,
            buffers,
            size: bytes.len() + largest.unwrap_or(0),
        })
    }

    /// The bytes of a buffer view, and its stride.
    pub fn view(&self, index: Index<View>) -> Parsed<(&[u8], Option<usize>)> {
        let view = item(&self.root.buffer_views, index, "buffer view")?;
        let buffer = match self.buffers.get(view.buffer.value()) {
            Some(Ok(buffer)) => buffer.as_deref().unwrap_or(self.chunk),
            Some(Err(cause)) => return Err(format!("buffer {}: {cause}", view.buffer)),
            None => return Err(format!("there is no buffer {}", view.buffer)),
        };
        let bytes = part(buffer, view.byte_offset.map_or(0, |offset| offset.0), view.byte_length.0);
        let bytes = bytes.ok_or_else(|| format!("buffer view {index} runs past the end of its buffer"))?;
        Ok((bytes, view.byte_stride.map(|stride| stride.0)))
    }
}

pub fn item<'a, T>(items: &'a [T], index: Index<T>, kind: &str) -> Parsed<&'a T> {
    items.get(index.value()).ok_or_else(|| format!("there is no {kind} {index}"))
}

pub fn part(bytes: &[u8], offset: u64, length: u64) -> Option<&[u8]> {
    bytes.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(length).ok()?)
}

/// The contents of a data URI, if this is one.
pub fn data(uri: &str) -> Option<Parsed<Vec<u8>>> {
    let (kind, text) = uri.strip_prefix("data:")?.split_once(',')?;
    let bytes = Cow::from(percent_decode_str(text.trim_end_matches('=')));
    Some(match kind.ends_with(";base64") {
        true => STANDARD_NO_PAD.decode(bytes).map_err(|error| format!("its base64 is damaged: {error}")),
        false => Ok(bytes.into()),
    })
}

pub fn path(uri: &str) -> Cow<'_, str> {
    percent_decode_str(uri).decode_utf8_lossy()
}

/// The JSON and the binary chunk of a GLB file.
fn chunks(bytes: &[u8]) -> Parsed<(&[u8], &[u8])> {
    let word = |at: usize| bytes.get(at..)?.first_chunk().copied().map(u32::from_le_bytes);
    let chunk = |at: usize, kind: &[u8; 4]| {
        word(at + 4).filter(|&found| found == u32::from_le_bytes(*kind))?;
        part(bytes, at as u64 + 8, word(at)?.into())
    };
    if let Some(version) = word(4).filter(|&version| version != 2) {
        return Err(format!("it is GLB of version {version}, and only version 2 is read"));
    }
    let text = chunk(12, b"JSON").ok_or("its JSON chunk is missing or cut short")?;
    match 20 + text.len() {
        end if bytes.get(end + 4..end + 8) != Some(b"BIN\0") => Ok((text, &[])),
        end => Ok((text, chunk(end, b"BIN\0").ok_or("its binary chunk is cut short")?)),
    }
}

/// A scene need not list any nodes, but the `gltf` crate wants the list.
fn with_empty_scenes(text: &[u8]) -> Option<Root> {
    let mut root: Value = serde_json::from_slice(text).ok()?;
    for scene in root.get_mut("scenes")?.as_array_mut()? {
        scene.as_object_mut()?.entry("nodes").or_insert(json!([]));
    }
    serde_json::from_value(root).ok()
}
