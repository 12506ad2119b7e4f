//! `comav vc`

use super::Exit;
use super::console::Console;
use super::options::Shared;
use crate::prove::export;
use crate::vc::Form;
use std::path::PathBuf;

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormName {
    Compact,
    Classical,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Smt2,
    Stats,
}

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    #[arg(long, default_value = "compact")]
    form: FormName,
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    shared: Shared,
}

pub fn run(Arguments { file, form, format, shared }: Arguments) -> Exit {
    let prover = shared.prover()?;
    let form = if matches!(form, FormName::Compact) { Form::Compact } else { Form::Classical };
    let text = prover.install(|| {
        let modules = shared.load(&prover, &file)?.modules;
        let text = match format {
            Format::Text => export::text(&modules, form),
            Format::Smt2 => export::smt_lib(&modules, form),
            Format::Stats => export::stats(&modules, form).map(|stats| format!("{:#}\n", serde_json::json!(stats))),
        };
        text.map_err(|error| Console::reject(vec![error], &file, prover.sources()))
    })?;
    Console::print(&text);
    Ok(0)
}
