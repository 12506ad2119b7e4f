//! The solver's answers on disk, keyed by content: the solver's version and the exact text that it was sent.
//!
//! An entry is one file, written under another name and renamed, so concurrent runs and `kill -9` leave whole
//! entries or none. It holds a checksum over its key and answers: anything else there is a miss.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, SystemTime};

const FORMAT: &str = "comav-cache 1";
/// The folder of this format inside the cache's. Nothing outside it is ever deleted.
const FOLDER: &str = "answers-v1";
/// Entries spread over this many folders, and each is trimmed on its own.
const SHARDS: usize = 16;
/// An entry's time is renewed on use at most this often.
const RENEWAL: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(Clone, Copy)]
pub struct Key(blake3::Hash);

impl Key {
    pub fn new<'t>(solver: &'t str, script: impl IntoIterator<Item = &'t str>) -> Key {
        let mut hasher = blake3::Hasher::new();
        for part in std::iter::once(solver).chain(script) {
            hasher.update(&(part.len() as u64).to_le_bytes()).update(part.as_bytes());
        }
        Key(hasher.finalize())
    }
}

pub struct Cache {
    folder: PathBuf,
    most_entries: usize,
    written: AtomicUsize,
}

/// `replies` is a JSON list of what the solver printed at each step.
fn entry(key: Key, replies: &str) -> String {
    let checksum = blake3::keyed_hash(key.0.as_bytes(), replies.as_bytes());
    format!("{FORMAT}\n{replies}\n{}\n", &checksum.to_hex()[..32])
}

impl Cache {
    pub fn new(folder: &Path, most_entries: usize) -> Cache {
        Cache { folder: folder.join(FOLDER), most_entries, written: AtomicUsize::new(0) }
    }

    fn path(&self, key: Key) -> PathBuf {
        let name = key.0.to_hex();
        self.folder.join(&name[..1]).join(&name[1..])
    }

    pub fn get(&self, key: Key) -> Option<Vec<String>> {
        let mut file = fs::File::open(self.path(key)).ok()?;
        let text = std::io::read_to_string(std::io::Read::take(&mut file, 1 << 24)).ok()?;
        let replies = text.lines().nth(1).filter(|replies| text == entry(key, replies))?;
        if file
            .metadata()
            .and_then(|about| about.modified())
            .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > RENEWAL))
        {
            let _ = file.set_modified(SystemTime::now());
        }
        serde_json::from_str(replies).ok()
    }

    /// A cache that cannot be written only makes the next run slower, so failures are dropped.
    pub fn put(&self, key: Key, replies: &[&str]) {
        let (path, text) = (self.path(key), entry(key, &serde_json::json!(replies).to_string()));
        let draft =
            path.with_extension(format!("{}-{}", std::process::id(), self.written.fetch_add(1, Ordering::Relaxed)));
        let written = fs::write(&draft, &text).or_else(|_| {
            fs::create_dir_all(draft.parent().unwrap_or(&self.folder)).and_then(|()| fs::write(&draft, &text))
        });
        if written.and_then(|()| fs::rename(&draft, path)).is_err() {
            let _ = fs::remove_file(draft);
        }
    }

    /// Deletes the entries least recently used, down to the bound.
    pub fn trim(&self) {
        if self.written.load(Ordering::Relaxed) == 0 {
            return;
        }
        let share = self.most_entries / SHARDS;
        for shard in 0..SHARDS {
            let mut entries: Vec<_> =
                fs::read_dir(self.folder.join(format!("{shard:x}"))).into_iter().flatten().flatten().collect();
            if entries.len() > share {
                entries.sort_by_cached_key(|entry| {
                    std::cmp::Reverse(entry.metadata().and_then(|about| about.modified()).ok())
                });
                entries[share..].iter().for_each(|entry| drop(fs::remove_file(entry.path())));
            }
        }
    }
}

/// Changes when the file does.
pub(super) fn stamp(file: &Path) -> Option<String> {
    use std::os::unix::fs::MetadataExt;
    let about = fs::metadata(file).ok().filter(fs::Metadata::is_file)?;
    let changed = (about.ctime(), about.ctime_nsec());
    Some(format!("{} {} {} {changed:?}", file.display(), about.ino(), about.len()))
}
