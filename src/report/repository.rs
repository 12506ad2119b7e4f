//! Paths as GitHub wants them: from the root of the repository, wherever comav ran.

use crate::source::walk::absolute;
use std::path::{Path, PathBuf};

pub struct Repository {
    /// The root of the checkout around the working folder, or else that folder.
    root: PathBuf,
}

fn checkout_around(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

impl Repository {
    pub fn around_working_folder() -> Repository {
        let here = Path::new(".").canonicalize().unwrap_or_default();
        Repository { root: checkout_around(&here).unwrap_or(&here).to_owned() }
    }

    /// Absolute, for a file that is in no repository and not under the working folder.
    pub fn path_of(&self, file: &str) -> String {
        let file = absolute(Path::new(file));
        let in_own_checkout = self.root.join(".git").exists() && file.starts_with(&self.root);
        let root = if in_own_checkout { &self.root } else { checkout_around(&file).unwrap_or(&self.root) };
        file.strip_prefix(root).unwrap_or(&file).to_string_lossy().into_owned()
    }
}
