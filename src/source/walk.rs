//! Finds the source files under the paths that the user gave.

use super::Diagnostic;
use rustc_hash::FxHashSet;
use std::path::{Component, Path, PathBuf};

/// A file to read, or a path that gave none and why.
pub type Found = Result<PathBuf, (PathBuf, Diagnostic)>;

/// Files stay as given; a folder gives the files under it that `is_source` accepts, in order, hidden ones aside.
pub fn find_sources(paths: &[PathBuf], is_source: &dyn Fn(&Path) -> bool) -> Vec<Found> {
    let mut found = Vec::new();
    for path in paths {
        let before = found.len();
        if path.is_dir() {
            Walk { is_source, within: Vec::new(), seen: FxHashSet::default(), found: &mut found }.folder(path);
        } else {
            found.push(Ok(path.clone()));
        }
        if found.len() == before {
            found.push(refused(path, format!("the folder {} holds no source file", path.display())));
        }
    }
    found
}

/// An absolute path with no `.` or `..`, and with the links of its folder resolved. It need not exist.
pub fn absolute(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let found = path.ancestors().skip(1).find_map(|folder| Some((folder, folder.canonicalize().ok()?)));
    let Some((folder, mut real)) = found else { return path };
    for part in path.components().skip(folder.components().count()) {
        if part == Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
        }
    }
    real
}

/// The file that writing to `path` would write, through any links, dangling or not.
pub fn destination(path: &Path) -> PathBuf {
    /// As many as Linux follows.
    const MOST_LINKS: usize = 40;
    let mut path = absolute(path);
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { break };
        path = absolute(&path.with_file_name(target));
    }
    path
}

/// Whether two paths name one file, or would once it is written.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    match (one.metadata(), other.metadata()) {
        (Ok(one), Ok(other)) => (one.dev(), one.ino()) == (other.dev(), other.ino()),
        (Err(_), Err(_)) => destination(one) == destination(other),
        _ => false,
    }
}

fn refused(path: &Path, message: String) -> Found {
    Err((path.to_owned(), Diagnostic::unplaced(message)))
}

struct Walk<'a> {
    is_source: &'a dyn Fn(&Path) -> bool,
    /// The real paths of the folders being read.
    within: Vec<PathBuf>,
    seen: FxHashSet<PathBuf>,
    found: &'a mut Vec<Found>,
}

impl Walk<'_> {
    fn folder(&mut self, folder: &Path) {
        let listing = folder
            .canonicalize()
            .and_then(|real| Ok((real, std::fs::read_dir(folder)?.collect::<Result<Vec<_>, _>>()?)));
        let (real, mut entries) = match listing {
            Ok(listing) => listing,
            Err(error) => {
                return self
                    .found
                    .push(refused(folder, format!("cannot read the folder {}: {error}", folder.display())));
            }
        };
        if self.within.contains(&real) {
            return self.found.push(refused(
                folder,
                format!("{} is a link to a folder that holds it: a link loop", folder.display()),
            ));
        }
        if !self.seen.insert(real.clone()) {
            return;
        }
        self.within.push(real);
        entries.sort_by_key(|entry| entry.file_name());
        for entry in entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
            let (path, plain_file) = (entry.path(), entry.file_type().is_ok_and(|kind| kind.is_file()));
            if !plain_file && path.is_dir() {
                self.folder(&path);
            } else if !plain_file && let Err(error) = path.metadata() {
                // Whatever its name, it may have led to a folder of sources.
                self.found.push(refused(&path, format!("cannot follow the link {}: {error}", path.display())));
            } else if (self.is_source)(&path) {
                // Opening a pipe or a device could wait for ever.
                let special = !plain_file && !path.is_file();
                self.found.push(if special {
                    refused(&path, format!("{} is not a regular file", path.display()))
                } else {
                    Ok(path)
                });
            }
        }
        self.within.pop();
    }
}
