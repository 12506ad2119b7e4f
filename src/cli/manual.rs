//! `comav completions` and `comav man`

use super::console::Console;
use super::{Exit, Stop};

#[derive(clap::Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

pub fn completions(Completions { shell }: Completions) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut super::command(), "comav", &mut script);
    Console::print(&String::from_utf8_lossy(&script));
    Ok(0)
}

/// One page: the overview, then each subcommand's options.
pub fn man() -> Exit {
    let render = || -> std::io::Result<Vec<u8>> {
        let (mut page, command) = (Vec::new(), super::command());
        clap_mangen::Man::new(command.clone()).render(&mut page)?;
        for subcommand in command.get_subcommands() {
            let mut section = Vec::new();
            clap_mangen::Man::new(subcommand.clone()).render_options_section(&mut section)?;
            let options = String::from_utf8_lossy(&section).replace(".SH ", ".SS ");
            page.extend(format!(".SH \"COMAV {}\"\n{options}", subcommand.get_name().to_uppercase()).bytes());
        }
        Ok(page)
    };
    Console::print(&String::from_utf8_lossy(&render().map_err(|error| Stop::Fault(error.to_string()))?));
    Ok(0)
}
