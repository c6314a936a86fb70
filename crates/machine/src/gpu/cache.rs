//! Compiled shaders on disk, for the back ends that can give them back. Nothing fails for want of them.

use std::{env, fs, io::Write, path::PathBuf};

use etcetera::base_strategy::{BaseStrategy, choose_native_strategy};
use tempfile::NamedTempFile;

/// A cache that has grown past this starts afresh.
const LARGEST: u64 = 256 << 20;

/// The folder in which dedge keeps what it has learnt of this machine, such as compiled shaders. It is `dedge` in the
/// user's cache folder, unless `DEDGE_CACHE_DIR` names another. If that is empty, nothing is kept.
pub fn cache_folder() -> Option<PathBuf> {
    match env::var_os("DEDGE_CACHE_DIR") {
        Some(folder) => (!folder.is_empty()).then(|| folder.into()),
        None => Some(choose_native_strategy().ok()?.cache_dir().join("dedge")),
    }
}

/// The file has a checksum, and then what the driver gave.
pub struct DiskCache {
    pub pipelines: wgpu::PipelineCache,
    file: PathBuf,
}

impl DiskCache {
    pub fn open(device: &wgpu::Device, info: &wgpu::AdapterInfo) -> Option<Self> {
        let is_offered = device.features().contains(wgpu::Features::PIPELINE_CACHE);
        let name = wgpu::util::pipeline_cache_key(info).filter(|_| is_offered)?;
        Some(Self::at(device, cache_folder()?.join(name)))
    }

    #[allow(unsafe_code)]
    pub(super) fn at(device: &wgpu::Device, file: PathBuf) -> Self {
        let is_small = fs::metadata(&file).is_ok_and(|file| file.len() <= LARGEST);
        let stored = is_small.then(|| fs::read(&file).ok()).flatten().unwrap_or_default();
        let descriptor = wgpu::PipelineCacheDescriptor { label: None, data: intact(&stored), fallback: true };
        // SAFETY: the checksum shows that the data is what `get_data` gave, and wgpu refuses that of another driver.
        Self { pipelines: unsafe { device.create_pipeline_cache(&descriptor) }, file }
    }

    /// Other processes may do the same at once, so the file is replaced whole.
    pub fn save(&self) -> Option<()> {
        let (data, folder) = (self.pipelines.get_data()?, self.file.parent()?);
        fs::create_dir_all(folder).ok()?;
        let stored = [&crc32fast::hash(&data).to_le_bytes(), &data[..]].concat();
        let mut draft = NamedTempFile::new_in(folder).ok()?;
        draft.write_all(&stored).ok()?;
        draft.persist(&self.file).ok().map(drop)
    }
}

pub(super) fn intact(stored: &[u8]) -> Option<&[u8]> {
    let (checksum, data) = stored.split_first_chunk()?;
    (u32::from_le_bytes(*checksum) == crc32fast::hash(data) && !data.is_empty()).then_some(data)
}
