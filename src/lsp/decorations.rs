//! What is shown over the text: hovers, inlay hints, code lenses and colours.

use super::actions;
use super::query::Query;
use crate::logic::index::Kind;
use crate::logic::lexer::Token;
use crate::prove::Outcome;
use crate::report::{ObligationReport, human};
use crate::source::Span;
use crate::workspace::names::Occurrence;
use lsp_types::*;

/// Longer lines get no colours, which editors would not show either.
const COLOURED_LINE_BYTES: usize = 10_000;
/// A longer hint is cut, and whole in its tooltip.
const HINT_CHARACTERS: usize = 80;

const TOKEN_TYPES: [&str; 13] = [
    "keyword",
    "number",
    "string",
    "operator",
    "typeParameter",
    "decorator",
    "variable",
    "parameter",
    "function",
    "type",
    "enumMember",
    "property",
    "namespace",
];

pub fn legend() -> SemanticTokensLegend {
    let token_types = TOKEN_TYPES.into_iter().map(SemanticTokenType::new).collect();
    SemanticTokensLegend { token_types, token_modifiers: vec![SemanticTokenModifier::DECLARATION] }
}

fn fenced(language: &str, text: &str) -> String {
    let fence = "`".repeat(text.split(|character| character != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

impl Query {
    pub fn report(&self, outcome: &Outcome) -> ObligationReport {
        ObligationReport::of(outcome.clone(), self.snapshot.prover.sources())
    }

    /// Whether `span` is in this file, and meets `asked`.
    pub fn touches(&self, span: Span, asked: Span) -> bool {
        span.file == asked.file && span.start <= asked.end && asked.start <= span.end
    }

    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span { file: self.source().id, start: start.min(end), end: start.max(end) }
    }

    fn describe(&self, name: Occurrence) -> Vec<String> {
        let names = self.snapshot.names();
        let language = clap::ValueEnum::to_possible_value(&self.snapshot.document.language);
        let code = |text: &str| fenced(language.as_ref().map_or("", |language| language.get_name()), text);
        let (description, written) = (&names.definition(name).description, names.written(name.definition));
        let mut parts = Vec::new();
        if !description.is_empty() && !written.as_ref().is_some_and(|written| written.contains(description)) {
            parts.push(code(description));
        }
        parts.extend(written.map(|written| code(&written)));
        let statuses = self.findings.statuses(&self.snapshot.document, self.stage);
        parts.extend(statuses.iter().find(|status| status.span == name.definition).map(ToString::to_string));
        parts
    }
}

pub fn hover(query: &Query, params: TextDocumentPositionParams) -> Result<Option<Hover>, String> {
    let here = query.span(Range::new(params.position, params.position));
    let name = query.name_at(params.position);
    let mut parts = name.map(|name| query.describe(name)).unwrap_or_default();
    let mut span = name.map(|name| name.span);
    for outcome in query.findings.failures().filter(|outcome| query.touches(outcome.span, here)) {
        let failure = query.report(outcome);
        let headline = format!("{}: {}", failure.status.as_str(), human::headline(&failure));
        parts.push(fenced("text", &[vec![headline], human::notes(&failure)].concat().join("\n")));
        span = span.or(Some(outcome.span));
    }
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value: parts.join("\n\n") });
    Ok((!parts.is_empty()).then(|| Hover { contents, range: span.map(|span| query.range(span)) }))
}

/// A failing run's inputs stand after the first line of its declaration, and its values after the line that fails.
pub fn hints(query: &Query, params: InlayHintParams) -> Result<Vec<InlayHint>, String> {
    let mut hints = Vec::new();
    let mut owners = Vec::new();
    for outcome in query.findings.failures().filter(|outcome| outcome.span.file == query.source().id) {
        let Some(run) = outcome.counterexample.as_ref().filter(|found| found.is_failing_run()) else { continue };
        // Values of two runs in one declaration could not be told apart.
        let owner = query.findings.owner_of(outcome);
        if owners.contains(&owner) || owner.file != query.source().id {
            continue;
        }
        owners.push(owner);
        for (title, values, at) in [("fails on", &run.inputs, owner.start), ("here", &run.values, outcome.span.end)] {
            let line = query.source().position(at).0;
            let position = query.buffer.position((line, u32::MAX));
            if !values.is_empty() && (params.range.start.line..=params.range.end.line).contains(&position.line) {
                hints.push(hint(position, format!("{title} {}", crate::logic::value::bindings(values))));
            }
        }
    }
    Ok(hints)
}

fn hint(position: Position, text: String) -> InlayHint {
    let cut = text.char_indices().nth(HINT_CHARACTERS).map(|(at, _)| format!("{}…", &text[..at]));
    InlayHint {
        position,
        tooltip: cut.is_some().then(|| InlayHintTooltip::String(text.clone())),
        label: InlayHintLabel::String(cut.unwrap_or(text)),
        kind: None,
        text_edits: None,
        padding_left: Some(true),
        padding_right: None,
        data: None,
    }
}

pub fn lenses(query: &Query, _: CodeLensParams) -> Result<Vec<CodeLens>, String> {
    let statuses = query.findings.statuses(&query.snapshot.document, query.stage);
    let lens = |status| CodeLens {
        command: Some(actions::of_status(query, status)),
        range: query.range(status.span),
        data: None,
    };
    Ok(statuses.iter().map(lens).collect())
}

pub fn tokens(query: &Query, _: SemanticTokensParams) -> Result<SemanticTokens, String> {
    let names = query.snapshot.names();
    let mut data = Vec::new();
    let (mut previous, mut line, mut line_end) = (Position::default(), 0, 0);
    let mut lines = query.source().text.split_inclusive('\n');
    for &(token, span) in &names.outline.tokens {
        while line_end <= span.start as usize
            && let Some(next) = lines.next()
        {
            (line, line_end) = (next.len(), line_end + next.len());
        }
        let name = names.at(span.start).filter(|name| name.span == span);
        let kind = token_type(token, name.map(|name| names.definition(name).kind));
        let Some(token_type) = TOKEN_TYPES.iter().position(|each| Some(*each) == kind) else { continue };
        if line > COLOURED_LINE_BYTES || span.end as usize > line_end {
            continue;
        }
        let Range { start, end } = query.range(span);
        let is_after_previous = data.last().is_none_or(|last: &SemanticToken| {
            start >= Position { character: previous.character + last.length, ..previous }
        });
        if end.line == start.line && end > start && is_after_previous {
            data.push(SemanticToken {
                delta_line: start.line - previous.line,
                delta_start: start.character - if start.line == previous.line { previous.character } else { 0 },
                length: end.character - start.character,
                token_type: token_type as u32,
                token_modifiers_bitset: name.is_some_and(|name| name.span == name.definition).into(),
            });
            previous = start;
        }
    }
    Ok(SemanticTokens { result_id: None, data })
}

fn token_type(token: Token, meaning: Option<Kind>) -> Option<&'static str> {
    Some(match (token, meaning) {
        (Token::Operator(_), _) => "operator",
        (_, Some(Kind::Variable)) => "variable",
        (_, Some(Kind::Parameter)) => "parameter",
        (_, Some(Kind::Function | Kind::Procedure | Kind::Claim)) => "function",
        (_, Some(Kind::Type)) => "type",
        (_, Some(Kind::Constructor)) => "enumMember",
        (_, Some(Kind::Field)) => "property",
        (_, Some(Kind::Module)) => "namespace",
        (Token::Fixed(word), None) if word.starts_with(char::is_alphabetic) => "keyword",
        (Token::Int(_) | Token::Real(_), None) => "number",
        (Token::Str(_), None) => "string",
        (Token::TypeVar(_), None) => "typeParameter",
        (Token::Attribute(_) | Token::SpanName(_), None) => "decorator",
        (Token::Fixed(_) | Token::Lower(_) | Token::Upper(_), None) => return None,
    })
}
