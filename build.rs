//! Links the Z3 that `scripts/setup` installed, if there is one; otherwise the system's is used.

use std::env;
use std::path::PathBuf;

fn main() {
    let version = include_str!("scripts/z3-version").trim();
    println!("cargo::rustc-env=COMAV_PINNED_Z3={version}");
    println!("cargo::rerun-if-changed=scripts/z3-version");
    println!("cargo::rerun-if-env-changed=XDG_DATA_HOME");
    println!("cargo::rerun-if-env-changed=COMAV_SYSTEM_Z3");
    let opted_out = ["COMAV_SYSTEM_Z3", "CARGO_FEATURE_VENDORED", "CARGO_FEATURE_GH_RELEASE"];
    // A dependency cannot tell another crate's binary where to find a library at run time.
    let is_dependency = option_env!("CARGO_PRIMARY_PACKAGE").is_none();
    if is_dependency || opted_out.iter().any(|name| env::var_os(name).is_some()) {
        return;
    }
    let data = env::var_os("XDG_DATA_HOME")
        .filter(|folder| !folder.is_empty())
        .map(PathBuf::from)
        .or_else(|| env::var_os("HOME").map(|home| PathBuf::from(home).join(".local/share")));
    let Some(library) = data.map(|data| data.join(format!("comav/z3-{version}/lib"))) else { return };
    // While the folder is missing cargo reruns this script, so a later `scripts/setup` is noticed.
    println!("cargo::rerun-if-changed={}", library.display());
    if library.is_dir() {
        println!("cargo::rustc-link-search=native={}", library.display());
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", library.display());
    }
}
