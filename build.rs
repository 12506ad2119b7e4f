//! Nothing is linked: the solvers are loaded at run time.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
}
