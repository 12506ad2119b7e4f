//! Between comav's paths, spans and locations, and the protocol's URIs and ranges.

use super::buffer::{Buffer, Encoding};
use crate::report::Location;
use crate::source::{SourceFile, Sources, Span, real_path};
use lsp_types::{Position, Range, Uri};
use rustc_hash::FxHashMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The path that a URI names. Any but a `file:` stands for itself, so that a text with no file has a name too.
pub fn path_of(uri: &Uri) -> PathBuf {
    if !uri.scheme().is_some_and(|scheme| scheme.eq_lowercase("file")) {
        return PathBuf::from(uri.as_str());
    }
    OsString::from_vec(uri.path().as_estr().decode().into_bytes().into_owned()).into()
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let escaped = |&byte: &u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let path = std::path::absolute(path).ok()?;
    let path = if path.components().any(|part| part.as_os_str() == "..") { real_path(&path) } else { path };
    format!("file://{}", path.as_os_str().as_encoded_bytes().iter().map(escaped).collect::<String>()).parse().ok()
}

/// The editor's buffers at one moment.
#[derive(Clone)]
pub struct Places {
    /// By real path.
    pub open: FxHashMap<PathBuf, Arc<Buffer>>,
    pub encoding: Encoding,
    pub library_folder: PathBuf,
}

impl Places {
    /// The text that a report or a span calls `path`, as the editor has it or would read it.
    pub fn buffer(&self, path: &str, sources: &Sources) -> Option<Arc<Buffer>> {
        if let Some(open) = self.open.get(&real_path(path.as_ref())) {
            return Some(open.clone());
        }
        let (path, text) = if path.starts_with('<') {
            let embedded = sources.find(path)?;
            (self.write_out(&embedded.path, &embedded.text)?, embedded.text.clone())
        } else {
            (path.into(), Path::new(path).is_file().then(|| sources.text(path.as_ref()).ok())??)
        };
        Some(Arc::new(Buffer::new(uri_of(&path)?, None, text, self.encoding)))
    }

    /// Gives a text that has no file one that is read-only. Its folder is named by its content, so it never changes.
    pub fn write_out(&self, name: &str, text: &str) -> Option<PathBuf> {
        let folder = self.library_folder.join(&blake3::hash(text.as_bytes()).to_hex()[..16]);
        let mut path = folder.join(name.trim_matches(['<', '>']).rsplit('/').next()?);
        if path.extension().is_none() {
            path.set_extension("coma");
        }
        if std::fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
            std::fs::create_dir_all(&folder).ok()?;
            let _ = std::fs::remove_file(&path);
            std::fs::write(&path, text).ok()?;
            let mut permissions = path.metadata().ok()?.permissions();
            permissions.set_readonly(true);
            std::fs::set_permissions(&path, permissions).ok()?;
        }
        Some(path)
    }

    pub fn locate(&self, location: &Location, sources: &Sources) -> Option<lsp_types::Location> {
        let buffer = self.buffer(&location.file, sources)?;
        Some(lsp_types::Location { uri: buffer.uri.clone(), range: buffer.range_at(location) })
    }
}

impl Buffer {
    pub fn range_at(&self, location: &Location) -> Range {
        let start = self.position((location.line, location.column));
        Range { start, end: self.position((location.end_line, location.end_column)).max(start) }
    }

    /// `source` is this text, as comav has read it.
    pub fn range(&self, source: &SourceFile, span: Span) -> Range {
        Range { start: self.position(source.position(span.start)), end: self.position(source.position(span.end)) }
    }

    pub fn offset_in(&self, source: &SourceFile, position: Position) -> u32 {
        let (line, column) = self.line_and_column(position);
        source.offset(line, column)
    }
}
