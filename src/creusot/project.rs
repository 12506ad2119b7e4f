//! A why3find project: its `why3find.json`, the packages that it names, and its files.

use super::Home;
use crate::source::{Sources, walk};
use serde::de::DeserializeOwned;
use std::path::{Path, PathBuf};

const NAME: &str = "why3find.json";

#[derive(Default)]
pub struct Project {
    /// The folder of `why3find.json`, as a path from the working folder.
    root: PathBuf,
    pub packages: Vec<String>,
    /// The seconds that one call of a prover is expected to take.
    pub time: Option<f64>,
}

/// The other keys steer Why3's provers and tactics.
#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct Settings {
    packages: Vec<String>,
    time: Option<f64>,
}

/// A package's `META.json`.
#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct Meta {
    depends: Vec<String>,
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, String> {
    let source = Sources::default().read(path).map_err(|error| error.message)?;
    if !source.text.trim_start().starts_with('{') {
        return Err(format!("{}: expected a JSON object", path.display()));
    }
    serde_json::from_str(&source.text).map_err(|error| format!("{}: {error}", path.display()))
}

impl Project {
    /// The nearest `why3find.json` from the working folder up, as a path from there.
    pub fn locate() -> Option<PathBuf> {
        let depth = std::env::current_dir().ok()?.ancestors().position(|folder| folder.join(NAME).is_file())?;
        Some(std::iter::repeat_n("..", depth).chain([NAME]).collect())
    }

    /// With no `why3find.json`, the working folder is a project with no packages.
    pub fn open() -> Result<Project, String> {
        let Some(path) = Project::locate() else { return Ok(Project::default()) };
        let Settings { packages, time } = read_json(&path)?;
        if time.is_some_and(|time| time <= 0.0) {
            return Err(format!("{}: `time` must be above 0", path.display()));
        }
        Ok(Project { root: path.with_file_name(""), packages, time })
    }

    /// Applies `--package`: a list where `+` adds, `-` removes and `=` replaces, each until the next sign.
    pub fn change_packages(&mut self, list: &str) {
        let mut adding = true;
        if !list.starts_with(['+', '-']) {
            self.packages.clear();
        }
        for item in list.split(',') {
            if item.starts_with('=') || item == "none" {
                self.packages.clear();
            }
            if item.starts_with(['+', '-', '=']) {
                adding = !item.starts_with('-');
            }
            let name = item.trim_start_matches(['+', '-', '=']);
            self.packages.retain(|package| package != name);
            if adding && !["", "none"].contains(&name) {
                self.packages.push(name.to_owned());
            }
        }
    }

    /// The folders of the packages, of those that they depend on, and of the project itself.
    pub fn load_path(&self) -> Result<Vec<PathBuf>, String> {
        let sites = sites();
        let mut names = self.packages.clone();
        let mut folders = Vec::new();
        while let Some(name) = names.get(folders.len()) {
            let folder = find_package(name, &sites)?;
            let meta = folder.join("META.json");
            if meta.exists() {
                for needed in read_json::<Meta>(&meta)?.depends {
                    if !names.contains(&needed) {
                        names.push(needed);
                    }
                }
            }
            folders.push(folder);
        }
        folders.push(if self.root.as_os_str().is_empty() { PathBuf::from(".") } else { self.root.clone() });
        Ok(folders)
    }
}

/// The folders that hold packages. `DUNE_DIR_LOCATIONS` lists triples, `program:section:folder`, joined by colons.
fn sites() -> Vec<PathBuf> {
    let locations = std::env::var_os("DUNE_DIR_LOCATIONS").unwrap_or_default();
    let parts: Vec<PathBuf> = std::env::split_paths(&locations).collect();
    let ours =
        parts.chunks_exact(3).filter(|triple| triple[0] == Path::new("why3find") && triple[1] == Path::new("lib"));
    let mut libraries: Vec<PathBuf> = ours.map(|triple| triple[2].clone()).collect();
    if libraries.is_empty() {
        libraries.extend(Home::locate().map(|home| home.why3find_library()));
    }
    libraries.iter().map(|library| library.join("packages")).collect()
}

fn find_package(name: &str, sites: &[PathBuf]) -> Result<PathBuf, String> {
    sites.iter().map(|site| site.join(name)).find(|folder| folder.is_dir()).ok_or_else(|| {
        let searched: Vec<String> = sites.iter().map(|site| format!(" in {}", site.display())).collect();
        let advice =
            if name == "creusot" { ": it is Creusot's prelude, which Creusot's installer puts there" } else { "" };
        format!("cannot find the package `{name}`{}{advice}", searched.join(" or"))
    })
}

/// `paths` without the folders that hold nothing to prove, which why3find passes over.
/// It would prove WhyML too, so that is refused rather than skipped.
pub fn paths_to_prove(paths: &[PathBuf]) -> Result<Vec<PathBuf>, String> {
    let has_extension = |path: &Path, wanted: &str| path.extension().is_some_and(|extension| extension == wanted);
    let is_source = |path: &Path| has_extension(path, "coma") || has_extension(path, "mlw");
    let mut kept = Vec::new();
    for path in paths {
        let found = walk::find_sources(std::slice::from_ref(path), &is_source);
        if let Some(whyml) = found.iter().flatten().find(|file| has_extension(file, "mlw")) {
            return Err(format!("{} is WhyML, which needs Why3: comav proves .coma files", whyml.display()));
        }
        let holds_nothing = matches!(&found[..], [Err((folder, _))] if folder == path && path.read_dir().is_ok());
        if !holds_nothing {
            kept.push(path.clone());
        }
    }
    Ok(kept)
}
