//! `comav init`

use super::console::Console;
use super::{Exit, Stop};
use crate::report::human::inert_line;
use std::path::{Path, PathBuf};

const PROGRAM: &str = "\
(* A first program. `comav verify` proves its contract for all inputs, and that no operation overflows.
   To see a failure, make the middle (low + high) / 2. *)

procedure middle (low: int32, high: int32) returns (m: int32)
  requires { 0 <= low <= high }
  ensures { low <= m <= high }
begin
  m := low + (high - low) / 2
end
";

fn configuration(paths: &str) -> String {
    format!(
        r#"version = 1
paths = [{paths}]

# library = ["theories"]    # where `use` looks
# baseline = "open.json"    # what may stay open; `comav verify --update-baseline` writes it
# timeout = 10              # seconds for one obligation
"#
    )
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The project's folder, which is made if need be [default: the working folder]
    folder: Option<PathBuf>,
}

pub fn run(Arguments { folder }: Arguments) -> Exit {
    let next = if folder.is_some() { "run `comav verify` in that folder" } else { "run `comav verify`" };
    let folder = folder.unwrap_or_default();
    let config = folder.join("comav.toml");
    if config.symlink_metadata().is_ok() {
        return Err(Stop::Usage(format!("{} already exists, so nothing was written", config.display())));
    }
    // comav.toml comes last, so that an interrupted run can be repeated.
    if folder.join("why3find.json").is_file() {
        write_new(&config, &configuration(r#""verif""#))?;
        Console::print("this is a Creusot project: run `comav creusot install`, then `cargo creusot`\n");
    } else {
        write_new(&folder.join("proofs/middle.while"), PROGRAM)?;
        write_new(&config, &configuration(r#""proofs""#))?;
        Console::print(&format!("next, {next}\n"));
    }
    Ok(0)
}

fn write_new(path: &Path, text: &str) -> Result<(), Stop> {
    let shown = inert_line(&path.to_string_lossy());
    if path.symlink_metadata().is_ok() {
        Console::print(&format!("kept {shown}, which already exists\n"));
        return Ok(());
    }
    std::fs::create_dir_all(path.with_file_name(""))
        .and_then(|()| crate::gate::write_atomically(path, text))
        .map_err(|error| Stop::Usage(format!("cannot write {shown}: {error}")))?;
    Console::print(&format!("wrote {shown}\n"));
    Ok(())
}
