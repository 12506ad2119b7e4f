//! How VCs grow with programs: the families, measurements and plots of `comav bench`.

mod family;
mod fit;
mod measure;
mod plot;
mod render;

pub use family::{Family, LARGEST, sizes_up_to};
pub use fit::Growth;
pub use measure::{Experiment, Metric, Point, Series};
pub use plot::plot;
pub use render::{csv, json, table};
