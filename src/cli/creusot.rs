//! `comav creusot install` and `uninstall`

use super::console::Console;
use super::{Exit, Stop};
use crate::creusot::{Home, install};
use crate::report::human::inert_line;

#[derive(clap::Subcommand)]
pub enum Action {
    /// Make `cargo creusot` prove with comav; its why3find is kept
    Install,
    /// Put back the why3find that was there
    Uninstall,
}

pub fn run(action: Action) -> Exit {
    let nowhere = || Stop::Usage("cannot tell where Creusot is: set CREUSOT_DATA_HOME or HOME".to_owned());
    let home = Home::locate().ok_or_else(nowhere)?;
    let mut say = |line: String| Console::print(&(inert_line(&line) + "\n"));
    let done = match action {
        Action::Install => std::env::current_exe()
            .and_then(|comav| comav.canonicalize())
            .and_then(|comav| install::install(&home, &comav, &mut say)),
        Action::Uninstall => install::uninstall(&home, &mut say),
    };
    done.map_err(|error| Stop::Fault(format!("cannot change {}: {error}", home.bin().display())))?;
    if matches!(action, Action::Install) && !home.prelude().is_dir() {
        Console::complain(&format!(
            "warning: Creusot's prelude is not in {}. Install Creusot, or set CREUSOT_DATA_HOME to where it is, and run this again.\n",
            inert_line(&home.prelude().to_string_lossy())
        ));
    }
    Ok(0)
}
