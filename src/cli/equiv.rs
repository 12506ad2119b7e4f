//! `comav equiv`

use super::Exit;
use super::console::Console;
use super::options::Shared;
use super::output::Output;
use crate::frontend::Language;
use crate::frontend::usuba::{Side, equivalence};
use crate::prove::FileOutcome;
use crate::report::{FileReport, FileStatus, Report};
use crate::workspace::{Document, Input};
use std::path::Path;

#[derive(clap::Args)]
pub struct Arguments {
    /// A file and one of its nodes, such as `aes.ua:SubBytes` or `des.ua:sbox<0>` [default node: main, or else the last]
    #[arg(value_name = "A.ua:NODE")]
    first: String,
    /// The node to compare it with
    #[arg(value_name = "B.ua:NODE")]
    second: String,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    shared: Shared,
}

/// A path may hold a colon of its own.
fn split(text: &str) -> (Input, Option<&str>) {
    let named = text.rsplit_once(':').filter(|(_, node)| !node.contains(['/', '\\']) && !Path::new(text).is_file());
    let (path, node) = named.map_or((text, None), |(path, node)| (path, Some(node)));
    (Input { path: path.into(), language: Some(Language::Usuba) }, node)
}

pub fn run(Arguments { first, second, output, shared }: Arguments) -> Exit {
    let prover = shared.prover()?;
    let ((first, first_node), (second, second_node)) = (split(&first), split(&second));
    // The project's baseline is about its files, not about this comparison.
    let mut config = shared.config()?;
    config.baseline = None;
    let gate = output.prepare(&config, [&*first.path, &*second.path].into_iter())?;
    let compare = |document: &Document| {
        FileOutcome::guarded(document, |file| {
            let other = if second.path == first.path { document.clone() } else { prover.workspace.read(&second)? };
            let sides = [
                Side { source: &document.source, node: first_node },
                Side { source: &other.source, node: second_node },
            ];
            let lowered = prover.with_context(document, |context| equivalence(sides, context))?;
            prover.verify_loaded(document.typed(lowered)?, crate::explain::run(), file);
            Ok(())
        })
    };
    let file = prover.install(|| prover.with_file(&first, compare));
    let sources = prover.sources();
    let file = FileReport::of(file, FileStatus::Proved, sources);
    if output.is_human() {
        Console::print(&Console::renderer(sources).file(&file));
    }
    output.finish(Report::new(vec![file]), gate, sources)
}
