//! The language server. It turns the protocol's messages into calls on the workspace and the prover, and no more.
//!
//! One thread owns the state, and takes messages and results from one queue. Checks, proofs and requests each run on
//! a thread of their own, on a snapshot that an edit cancels.

mod actions;
mod analysis;
mod buffer;
mod client;
mod decorations;
mod diagnostics;
mod event;
mod files;
mod navigation;
mod places;
mod publish;
mod query;
mod requests;
mod server;
mod transport;

use crate::prove::Prover;
use crate::source::limits;
use std::path::{Path, PathBuf};
use std::thread::Builder;

/// How the command line would set up a run.
pub trait Configuration: Sync {
    /// The `comav.toml` that governs the files of a folder.
    fn locate(&self, folder: &Path) -> Option<PathBuf>;

    fn prover(&self, config: Option<&Path>) -> Result<Prover, String>;

    /// Where the embedded library's texts may be written, for an editor to show.
    fn library_folder(&self) -> PathBuf;
}

/// Serves on standard input and output until the client leaves, and returns the exit status.
pub fn serve(configuration: &dyn Configuration) -> std::io::Result<u8> {
    let run = || {
        let (events, queue) = std::sync::mpsc::channel();
        transport::listen(events.clone())?;
        Ok(server::run(configuration, events, &queue))
    };
    // Dropping an outdated library recurses on its syntax.
    std::thread::scope(|scope| {
        let server = with_deep_stack(|builder| builder.spawn_scoped(scope, run))?;
        server.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn spawn(work: impl FnOnce() + Clone + Send + 'static) -> std::io::Result<()> {
    with_deep_stack(|builder| builder.spawn(work.clone())).map(drop)
}

/// Starts a thread whose stack is deep enough for any input within the limits, if the machine grants one.
fn with_deep_stack<T>(start: impl Fn(Builder) -> std::io::Result<T>) -> std::io::Result<T> {
    let with = |bytes| start(Builder::new().stack_size(bytes));
    with(limits::STACK_BYTES).or_else(|_| with(limits::STACK_BYTES / 32))
}
