//! comav in the place of `why3find`, the prover that `cargo creusot` calls.

mod home;
pub mod install;
pub mod project;
pub mod proof_json;

pub use home::Home;
