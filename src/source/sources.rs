//! The texts that spans refer to, and the unsaved buffers that stand in for files.

use super::{Diagnostic, FileId, Result, SourceFile, encoding, limits};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard};

/// A handle on the registered texts. Those registered through it are released with it.
#[derive(Debug, Default)]
pub struct Sources {
    store: Arc<Store>,
    own: Mutex<Vec<FileId>>,
    is_share: bool,
}

#[derive(Debug, Default)]
struct Store {
    files: RwLock<BTreeMap<FileId, Arc<SourceFile>>>,
    /// By real path.
    buffers: RwLock<FxHashMap<PathBuf, String>>,
}

/// One name for a file, however it is reached, and even if it is not yet saved.
pub fn real_path(path: &Path) -> PathBuf {
    let in_real_folder =
        || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}

impl Sources {
    /// Another handle on the same texts and buffers.
    pub fn share(&self) -> Sources {
        Sources { store: self.store.clone(), own: Mutex::default(), is_share: true }
    }

    /// Registers text that is already in memory.
    pub fn add(&self, path: &str, text: String) -> Arc<SourceFile> {
        // An id is never used again, so a span of a released text cannot pass for one of another.
        static NEXT: AtomicU32 = AtomicU32::new(1);
        let id = FileId(NEXT.fetch_add(1, Ordering::Relaxed));
        let file = Arc::new(SourceFile::new(id, path, encoding::normalise(text)));
        self.store.files.write().unwrap_or_else(PoisonError::into_inner).insert(id, file.clone());
        self.own.lock().unwrap_or_else(PoisonError::into_inner).push(id);
        file
    }

    /// Reads, decodes and registers a file; `-` is standard input.
    pub fn read(&self, path: &Path) -> Result<Arc<SourceFile>> {
        Ok(self.add(&path.to_string_lossy(), self.text(path)?))
    }

    /// The text of a file, or of the buffer that stands for it.
    pub fn text(&self, path: &Path) -> Result<String> {
        let refuse =
            |why: &dyn std::fmt::Display| Diagnostic::unplaced(format!("cannot read {}: {why}", path.display()));
        let bytes = match self.buffer(path, |text| text.as_bytes().to_vec()) {
            Some(bytes) => bytes,
            None => bytes_of(path).map_err(|error| refuse(&error))?,
        };
        within_limit(bytes.len()).map_err(|why| refuse(&why))?;
        encoding::decode(bytes).map_err(|why| refuse(&why))
    }

    /// A copy of a text that is in memory, if a file could be as large.
    pub fn accept(name: &str, text: &str) -> Result<String> {
        within_limit(text.len()).map_err(|why| Diagnostic::unplaced(format!("cannot read {name}: {why}")))?;
        Ok(text.to_owned())
    }

    pub fn exists(&self, path: &Path) -> bool {
        path.exists() || self.buffer(path, |_| ()).is_some()
    }

    fn buffer<T>(&self, path: &Path, take: impl FnOnce(&String) -> T) -> Option<T> {
        let buffers = self.store.buffers.read().unwrap_or_else(PoisonError::into_inner);
        if buffers.is_empty() { None } else { buffers.get(&real_path(path)).map(take) }
    }

    /// From now on `text` is read in place of the file; with `None`, the file is again.
    pub fn set_buffer(&self, path: &Path, text: Option<String>) {
        let mut buffers = self.store.buffers.write().unwrap_or_else(PoisonError::into_inner);
        match text {
            Some(text) => buffers.insert(real_path(path), text),
            None => buffers.remove(&real_path(path)),
        };
    }

    /// Text from bytes in any of the encodings that source files may have.
    pub fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
        encoding::decode(bytes)
    }

    fn files(&self) -> RwLockReadGuard<'_, BTreeMap<FileId, Arc<SourceFile>>> {
        self.store.files.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn all(&self) -> Vec<Arc<SourceFile>> {
        self.files().values().cloned().collect()
    }

    /// A text that has been released reads as empty.
    pub fn get(&self, id: FileId) -> Arc<SourceFile> {
        self.files().get(&id).cloned().unwrap_or_else(|| Arc::new(SourceFile::new(id, "<unknown>", String::new())))
    }

    /// The most recent file registered under this path. A share finds only its own, since others may go at any time.
    pub fn find(&self, path: &str) -> Option<Arc<SourceFile>> {
        let own = self.is_share.then(|| self.own());
        let fits = |file: &&Arc<SourceFile>| file.path == path && own.as_ref().is_none_or(|own| own.contains(&file.id));
        self.files().values().rev().find(fits).cloned()
    }

    /// The files registered through this handle.
    pub fn own(&self) -> Vec<FileId> {
        self.own.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Releases the files registered through this handle.
    pub fn release(&self) {
        let own = std::mem::take(&mut *self.own.lock().unwrap_or_else(PoisonError::into_inner));
        let mut files = self.store.files.write().unwrap_or_else(PoisonError::into_inner);
        for id in own {
            files.remove(&id);
        }
    }
}

impl Drop for Sources {
    fn drop(&mut self) {
        self.release();
    }
}

fn within_limit(bytes: usize) -> Result<(), String> {
    if bytes as u64 > limits::FILE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", limits::FILE_BYTES >> 20));
    }
    Ok(())
}

/// At most one byte past the limit.
fn bytes_of(path: &Path) -> std::io::Result<Vec<u8>> {
    let reader: Box<dyn Read> =
        if path == Path::new("-") { Box::new(std::io::stdin()) } else { Box::new(std::fs::File::open(path)?) };
    let expected = path.metadata().map_or(0, |about| about.len().min(limits::FILE_BYTES));
    let mut bytes = Vec::with_capacity(expected as usize + 1);
    reader.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
