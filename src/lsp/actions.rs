//! Code actions, and the commands that they and the code lenses run.

use super::analysis::{State, Status};
use super::client;
use super::files::File;
use super::query::Query;
use crate::explain::analysis::analyse;
use crate::frontend::{Language, while_lang};
use crate::prove::{Outcome, Run, Verdict};
use crate::report::analysis::{self, AnalysisReport};
use crate::report::human::Renderer;
use crate::source::{Name, Span};
use lsp_types::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::time::Duration;

const RETRY: &str = "comav.retry";
const EXPLAIN: &str = "comav.explain";
const STATUS: &str = "comav.status";
pub const COMMANDS: [&str; 3] = [RETRY, EXPLAIN, STATUS];

/// Each retry has this many times the time of the attempt before.
const PATIENCE: u32 = 4;
const LONGEST: Duration = Duration::from_secs(24 * 3600);

/// The argument of `comav.retry`.
#[derive(Serialize, Deserialize)]
pub struct Retry {
    uri: Uri,
    module: Option<String>,
    name: String,
    seconds: f64,
}

/// What `codeAction/resolve` needs in order to find the invariants.
#[derive(Serialize, Deserialize)]
struct Inference {
    uri: Uri,
    version: Option<i32>,
    range: Range,
}

pub fn retry_of(params: &Value) -> Option<Retry> {
    Retry::deserialize(params.pointer("/arguments/0")?).ok().filter(|_| params["command"] == RETRY)
}

impl Retry {
    pub fn allow(&self, file: &File) {
        let timeout = Duration::try_from_secs_f64(self.seconds).map_or(LONGEST, |timeout| timeout.min(LONGEST));
        file.memory.retry(self.module.as_deref().map(Name::new), Name::new(&self.name), timeout);
    }
}

impl Query {
    fn retry(&self, outcome: &Outcome) -> Command {
        let before =
            self.memory.timeout(outcome.module, outcome.owner).unwrap_or(self.snapshot.prover.settings.timeout);
        let retry = Retry {
            uri: self.buffer.uri.clone(),
            module: outcome.module.map(|name| name.to_string()),
            name: outcome.owner.to_string(),
            seconds: (before * PATIENCE).min(LONGEST).as_secs_f64(),
        };
        let title = format!("Retry `{}` with more time ({} s)", retry.name, retry.seconds);
        Command::new(title, RETRY.to_owned(), Some(vec![json!(retry)]))
    }

    fn explanation(&self, outcome: &Outcome) -> Command {
        let title = format!("Explain this obligation: {}", outcome.explanation);
        Command::new(title, EXPLAIN.to_owned(), Some(vec![json!({ "uri": self.buffer.uri, "id": outcome.id })]))
    }

    fn has_loop(&self, asked: Span) -> bool {
        let names = self.snapshot.names();
        let is_loop = |(token, _): &(_, Span)| *token == crate::logic::lexer::Token::Fixed("do");
        let declaration = names.outline.around(asked).filter(|_| self.snapshot.document.language == Language::While);
        !names.is_partial && declaration.is_some_and(|each| names.outline.tokens_of(each).iter().any(is_loop))
    }

    /// `None` if nothing new is found.
    fn inferred_invariants(&self, asked: Span) -> Option<WorkspaceEdit> {
        let document = self.snapshot.document.with_options(|options| options.while_lang.infer = true);
        let found = self.snapshot.prover.with_oracles(&document, &self.cancel, |oracles| {
            while_lang::inferred_invariants(&document.source, document.context(oracles), asked)
        });
        let insertion = |each: while_lang::Inferred| {
            let range = self.range(each.at);
            let line = self.buffer.line(range.start.line);
            let start = format!("{}{}  ", self.buffer.line_end(), &line[..line.len() - line.trim_start().len()]);
            TextEdit::new(range, each.clauses.iter().map(|clause| format!("{start}{clause}")).collect())
        };
        let edits: Vec<TextEdit> = found.ok()?.into_iter().map(insertion).collect();
        (!edits.is_empty()).then(|| self.workspace_edit(vec![(self.buffer.clone(), edits)]))
    }
}

/// What a click on a declaration's code lens does.
pub fn of_status(query: &Query, status: &Status) -> Command {
    let is_its = |outcome: &&Outcome| (outcome.module, outcome.owner) == (status.module, status.name);
    let first_failure = if status.state == State::Open { query.findings.failures().find(is_its) } else { None };
    let repeat = || {
        let argument = json!({ "uri": query.buffer.uri, "text": format!("{}: {status}", status.name) });
        Command::new(String::new(), STATUS.to_owned(), Some(vec![argument]))
    };
    Command { title: status.to_string(), ..first_failure.map_or_else(repeat, |failure| query.explanation(failure)) }
}

pub fn offer(query: &Query, params: CodeActionParams) -> Result<Vec<CodeAction>, String> {
    let asked = query.span(params.range);
    let fix = |title: &str| CodeAction {
        title: title.to_owned(),
        kind: Some(CodeActionKind::QUICKFIX),
        ..CodeAction::default()
    };
    let mut actions = Vec::new();
    if params.context.only.is_some_and(|kinds| !kinds.contains(&CodeActionKind::QUICKFIX)) {
        return Ok(actions);
    }
    if query.has_loop(asked) {
        let action = fix("Insert the inferred invariants");
        if query.client.resolves_edits {
            let inference =
                Inference { uri: query.buffer.uri.clone(), version: query.buffer.version, range: params.range };
            actions.push(CodeAction { data: Some(json!(inference)), ..action });
        } else if let Some(edit) = query.inferred_invariants(asked) {
            actions.push(CodeAction { edit: Some(edit), ..action });
        }
    }
    let mut commands = Vec::new();
    for outcome in query.findings.failures().filter(|outcome| query.touches(outcome.span, asked)) {
        if matches!(outcome.verdict, Verdict::Unknown { .. }) && !commands.contains(&query.retry(outcome)) {
            commands.push(query.retry(outcome));
        }
        commands.push(query.explanation(outcome));
    }
    actions.extend(
        commands.into_iter().map(|command| CodeAction { command: Some(command.clone()), ..fix(&command.title) }),
    );
    Ok(actions)
}

pub fn resolve(query: &Query, action: CodeAction) -> Result<CodeAction, String> {
    let Some(inference) = action.data.as_ref().and_then(|data| Inference::deserialize(data).ok()) else {
        return Ok(action);
    };
    if inference.version != query.buffer.version {
        return Err("the document has changed".to_owned());
    }
    let edit = query.inferred_invariants(query.span(inference.range)).ok_or("no new invariant was found")?;
    Ok(CodeAction { edit: Some(edit), ..action })
}

/// The result of `comav.explain` is the explanation, which the editor is also asked to show.
pub fn execute(query: &Query, params: ExecuteCommandParams) -> Result<Option<String>, String> {
    let argument = |name: &str| {
        let text = params.arguments.first().and_then(|first| first[name].as_str());
        text.ok_or_else(|| format!("`{}` needs `{name}` in its argument", params.command))
    };
    match params.command.as_str() {
        STATUS => {
            client::show(MessageType::INFO, argument("text")?.to_owned());
            Ok(None)
        }
        EXPLAIN => {
            let id = argument("id")?;
            let outcome =
                query.findings.outcomes().find(|outcome| outcome.id == id).ok_or("that obligation is gone")?;
            let text = explain(query, outcome)?;
            let file = query.client.shows_documents.then(|| query.places.write_out("explanation.txt", &text)).flatten();
            match file.and_then(|path| super::places::uri_of(&path)) {
                Some(uri) => {
                    let params = ShowDocumentParams { uri, external: None, take_focus: Some(true), selection: None };
                    client::ask::<request::ShowDocument>(params)
                }
                None => client::show(MessageType::INFO, text.clone()),
            }
            Ok(Some(text))
        }
        RETRY => Err(format!("`{RETRY}` needs `name` and `seconds` in its argument")),
        other => Err(format!("comav has no command `{other}`")),
    }
}

fn explain(query: &Query, outcome: &Outcome) -> Result<String, String> {
    let (prover, document) = (&query.snapshot.prover, &query.snapshot.document);
    let run = Run { cancel: &query.cancel, ..Run::default() };
    let partial = prover.with_oracles(document, run.cancel, |oracles| document.load_what_is_sound(oracles, |_| ()));
    let found = partial.value.and_then(|loaded| prover.install(|| analyse(prover, &run, &loaded, outcome)));
    let mut report = query.report(outcome);
    report.analysis = found.map(|found| AnalysisReport::of(found, prover.sources()));
    Ok(analysis::text(&report, &Renderer { sources: prover.sources(), colour: false }))
}
