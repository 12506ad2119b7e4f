//! Checks that keep the logic consistent: each rejects a declaration from which `false` might follow.

mod data;
mod exhaustive;
mod positivity;
mod termination;
mod variant;

pub use data::{reaches, well_founded_types};
pub use exhaustive::exhaustive;
pub use positivity::positive_rule;
pub use termination::terminates;
pub use variant::{Measured, guard_recursion};
