//! Tells the editor what the analyses have found: diagnostics, the status of each declaration, and progress.

use super::analysis::{Stage, State, Status};
use super::buffer::Buffer;
use super::client::{self, Client};
use super::diagnostics::{self, Shown};
use super::files::{File, Files};
use crate::source::SourceFile;
use lsp_types::notification::{Progress, PublishDiagnostics};
use lsp_types::request::{CodeLensRefresh, InlayHintRefreshRequest, WorkDoneProgressCreate};
use lsp_types::*;
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// Work that takes longer gets a progress bar.
const LONG: Duration = Duration::from_millis(400);

#[derive(Default)]
pub struct Publisher {
    /// By the file whose analysis found them.
    shown: BTreeMap<PathBuf, Shown>,
    /// What the editor has for each file.
    sent: FxHashMap<PathBuf, PublishDiagnosticsParams>,
    bar: Option<Bar>,
    bars: i32,
}

struct Bar {
    token: ProgressToken,
    message: String,
}

impl Publisher {
    pub fn publish(&mut self, files: &mut Files, client: Client) {
        let mut targets: BTreeMap<PathBuf, Arc<Buffer>> = BTreeMap::new();
        let mut statuses = Vec::new();
        for key in std::mem::take(&mut files.changed) {
            let file = files.all.get_mut(&key);
            // Until the new text is checked there is nothing to say, and an empty list would say that all is well.
            if file.as_ref().is_some_and(|file| file.is_open && has_no_news(file)) {
                continue;
            }
            let new = file.map(|file| diagnostics::of(file, &files.places));
            let old = self.shown.remove(&key);
            for (target, remarks) in old.iter().chain(&new).flatten() {
                targets.insert(target.clone(), remarks.buffer.clone());
            }
            if let Some(new) = new {
                self.shown.insert(key.clone(), new);
            }
            if let (Some(file), Some(buffer)) = (files.all.get(&key), files.places.open.get(&key)) {
                statuses.extend(status(file, buffer));
            }
        }
        for (target, buffer) in targets {
            let version = files.places.open.get(&target).and_then(|open| open.version);
            self.send(target, buffer.uri.clone(), version);
        }
        if !statuses.is_empty() {
            statuses.iter().for_each(|status| client::notify_of("comav/status", status));
            if client.refreshes_lenses {
                client::ask::<CodeLensRefresh>(());
            }
            if client.refreshes_hints {
                client::ask::<InlayHintRefreshRequest>(());
            }
        }
    }

    fn send(&mut self, target: PathBuf, uri: Uri, version: Option<i32>) {
        let mut remarks = self.shown.values().filter_map(|shown| shown.get(&target)).peekable();
        let is_followed = remarks.peek().is_some();
        let mut diagnostics: Vec<Diagnostic> = remarks.flat_map(|each| each.diagnostics.iter().cloned()).collect();
        diagnostics.dedup();
        let params = PublishDiagnosticsParams { uri, diagnostics, version };
        if self.sent.remove(&target).as_ref() != Some(&params) {
            client::notify::<PublishDiagnostics>(params.clone());
        }
        if is_followed {
            self.sent.insert(target, params);
        }
    }

    /// One bar stands for all the work under way.
    pub fn show_progress(&mut self, files: &Files) {
        let busy: Vec<&File> = files.all.values().filter(|file| file.analysis.stage != Stage::Finished).collect();
        let Some(first) = busy.iter().min_by_key(|file| (file.analysis.stage == Stage::Waiting, file.analysis.started))
        else {
            if let Some(bar) = self.bar.take() {
                report(bar.token, WorkDoneProgress::End(WorkDoneProgressEnd::default()));
            }
            return;
        };
        let (done, all) = first.analysis.findings.progress();
        let name = first.path.file_name().unwrap_or_default().to_string_lossy();
        let more = if busy.len() > 1 { format!(", and {} more files", busy.len() - 1) } else { String::new() };
        let message = format!("{name}: {done} of {all}{more}");
        let percentage = Some((100 * done / all.max(1)) as u32);
        match &mut self.bar {
            Some(bar) if bar.message != message => {
                bar.message.clone_from(&message);
                let step = WorkDoneProgressReport { cancellable: None, message: Some(message), percentage };
                report(bar.token.clone(), WorkDoneProgress::Report(step));
            }
            None if busy.iter().any(|file| file.analysis.started.elapsed() >= LONG) => {
                self.bars += 1;
                let token = ProgressToken::String(format!("comav/{}", self.bars));
                client::ask::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams { token: token.clone() });
                let title = "Verifying".to_owned();
                let begin =
                    WorkDoneProgressBegin { title, cancellable: None, message: Some(message.clone()), percentage };
                report(token.clone(), WorkDoneProgress::Begin(begin));
                self.bar = Some(Bar { token, message });
            }
            _ => {}
        }
    }
}

fn has_no_news(file: &File) -> bool {
    file.analysis.stage < Stage::Proving && file.analysis.findings.diagnostics.is_empty()
}

fn report(token: ProgressToken, progress: WorkDoneProgress) {
    client::notify::<Progress>(ProgressParams { token, value: ProgressParamsValue::WorkDone(progress) });
}

/// The parameters of `comav/status`, which docs/editors.md describes.
#[derive(Serialize)]
struct FileStatus {
    uri: Uri,
    version: Option<i32>,
    finished: bool,
    declarations: Vec<DeclarationStatus>,
}

#[derive(Serialize)]
struct DeclarationStatus {
    name: &'static str,
    range: Range,
    state: State,
    text: String,
    seconds: f64,
    reused: bool,
}

fn status(file: &File, buffer: &Buffer) -> Option<FileStatus> {
    let analysis = Some(&file.analysis).filter(|analysis| analysis.stage >= Stage::Proving)?;
    let describe = |source: &SourceFile, status: Status| DeclarationStatus {
        name: status.name.as_str(),
        range: buffer.range(source, status.span),
        state: status.state,
        text: status.to_string(),
        seconds: status.time.as_secs_f64(),
        reused: status.reused,
    };
    let declarations = analysis
        .snapshot
        .iter()
        .flat_map(|snapshot| analysis.statuses().into_iter().map(|status| describe(&snapshot.document.source, status)));
    Some(FileStatus {
        uri: buffer.uri.clone(),
        version: buffer.version,
        finished: analysis.stage == Stage::Finished,
        declarations: declarations.collect(),
    })
}
