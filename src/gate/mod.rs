//! What makes `verify` a gate for CI: running many files, selecting obligations, baselines and shards.

pub mod audit;
pub mod baseline;
pub mod insight;
pub mod merge;
pub mod selection;
pub mod verification;

use std::io::Write;
use std::path::Path;

/// Writes beside `path` and renames, so that a reader finds the old content or the new.
pub fn write_atomically(path: &Path, text: &str) -> std::io::Result<()> {
    // A rename would replace a link or a device, rather than write to it.
    if path.exists() && !path.is_file() {
        return std::fs::write(path, text);
    }
    let path = crate::source::walk::destination(path);
    let draft = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let write = || {
        let mut file = std::fs::File::create(&draft)?;
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        std::fs::rename(&draft, &path)
    };
    write().inspect_err(|_| drop(std::fs::remove_file(&draft)))
}
