//! `comav bench`

use super::{Exit, Stop};

#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments) -> Exit {
    Err(Stop::Usage("this command is not supported yet".to_owned()))
}
