//! Coma as an input language: it lowers to itself.

use super::running::{not_checked, out_of_fuel, with_values};
use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest, select_entry};
use crate::coma::interpreter::{self, End, Event, Execution};
use crate::coma::module::{Errors, Module};
use crate::coma::parser;
use crate::coma::program::Global;
use crate::logic::eval::Evaluator;
use crate::logic::read;
use crate::logic::value::Value;
use crate::source::{Diagnostic, Name, SourceFile, Sources, Span};
use std::io::Write;
use std::sync::Arc;

pub struct Coma;

impl FrontEnd for Coma {
    fn layout(&self) -> super::layout::Layout {
        use crate::logic::index::Kind;
        super::layout::Layout {
            tokens: |source| crate::logic::lexer::lex(source, crate::logic::lexer::Dialect::COMA).0,
            keywords: &["any", "rec"],
            has_logic: true,
            starters: &[("let", Kind::Procedure)],
            modifiers: &["rec"],
            body: &["="],
        }
    }

    fn check(&self, source: &Arc<SourceFile>, context: Context) -> Result<Checked, Errors> {
        let modules = context.library.check(&parser::parse(source)?)?;
        let handlers = modules.iter().flat_map(|module| module.own_handlers());
        Ok(Checked {
            warnings: Vec::new(),
            types: handlers.map(|global| global.handler().signature.to_string()).collect(),
        })
    }

    fn lower(&self, source: &Arc<SourceFile>, _: Context) -> Result<Lowered, Errors> {
        Ok(Lowered { coma: super::Coma::Written(parser::parse(source)?), warnings: Vec::new(), replay: None })
    }

    fn run(
        &self,
        source: &Arc<SourceFile>,
        context: Context,
        request: &RunRequest,
        out: &mut dyn Write,
    ) -> Result<Ran, Errors> {
        if let Some(other) = request.semantics.filter(|&name| name != "coma") {
            return Err(vec![Diagnostic::unplaced(format!("Coma has one semantics, `coma`, and no `{other}`"))]);
        }
        let modules = context.library.check(&parser::parse(source)?)?;
        let (module, entry) = find_entry(&modules, request.entry).map_err(|error| vec![error])?;
        let inputs = inputs(module, entry, request.arguments).map_err(|error| vec![error])?;
        let sources = &context.library.sources;
        let mut show = |event: Event| trace_line(event, sources).is_none_or(|line| writeln!(out, "{line}").is_ok());
        let options = interpreter::Options {
            fuel: request.fuel,
            trace: request.trace.then_some(&mut show),
            ..Default::default()
        };
        let execution = interpreter::run(&module.scope.theory, entry, inputs, options);
        let _ = out.write_all(results(&execution).as_bytes());
        Ok(Ran { diagnostics: diagnostics(execution) })
    }
}

/// `name` or `Module.name`; by default `main`, or else the last handler.
fn find_entry<'m>(modules: &'m [Arc<Module>], wanted: Option<&str>) -> Result<(&'m Module, &'m Global), Diagnostic> {
    let mut candidates = Vec::new();
    for module in modules {
        let qualifier = module.name.filter(|_| wanted.is_some_and(|wanted| wanted.contains('.')));
        for global in module.own_handlers() {
            let name = global.handler().signature.name;
            let name = qualifier.map_or(name, |qualifier| Name::new(&format!("{qualifier}.{name}")));
            candidates.push((name, (&**module, global)));
        }
    }
    select_entry(candidates, wanted, "handler")
}

fn inputs(module: &Module, entry: &Global, given: &[String]) -> Result<Vec<Value>, Diagnostic> {
    let signature = &entry.handler().signature;
    let refuse =
        |message: String| Diagnostic::error(signature.span, message).with_help(format!("the entry is `{signature}`"));
    let wanted = signature.variables().count();
    if wanted != given.len() {
        return Err(refuse(format!("`{}` takes {wanted} argument(s), but has {}", signature.name, given.len())));
    }
    let read = |(var, text): (crate::logic::term::Var, &String)| {
        let value = read::value(text, var.ty).map_err(refuse)?;
        let valid = Evaluator::new(&module.scope.theory).keeps_invariants(&value) != Some(false);
        valid.then_some(value).ok_or_else(|| refuse(format!("`{text}` breaks the invariant of its type")))
    };
    signature.variables().zip(given).map(read).collect()
}

/// Steps inside the embedded library are left out.
fn trace_line(event: Event, sources: &Sources) -> Option<String> {
    let (text, span): (String, Span) = match event {
        Event::Call(handler, values, span) => (
            values.iter().fold(handler.name.to_string(), |text, (name, value)| format!("{text} ({name} = {value})")),
            span,
        ),
        Event::Write(reference, value, span) => (format!("&{} <- {value}", reference.name), span),
    };
    let file = sources.get(span.file);
    (!file.path.starts_with("<stdlib>")).then(|| format!("{:>4} | {text}", file.position(span.start).0))
}

/// The outcome's name, its values, and then the entry's references, a line each.
fn results(execution: &Execution) -> String {
    let mut lines = match &execution.end {
        End::Outcome(name, values) => {
            std::iter::once(name.to_string()).chain(values.iter().map(Value::to_string)).collect()
        }
        End::Halted(_) => vec!["halt".to_owned()],
        _ => return String::new(),
    };
    lines.extend(execution.references.iter().map(|(name, value)| format!("&{name} = {value}")));
    lines.join("\n") + "\n"
}

fn diagnostics(execution: Execution) -> Vec<Diagnostic> {
    let unchecked = execution.unchecked.iter().map(|(span, why)| not_checked((*span, why)));
    let end = match execution.end {
        End::Outcome(..) | End::Halted(_) => None,
        End::OutOfFuel => Some(out_of_fuel()),
        End::CannotTell(span, why) => Some(Diagnostic::error(span, format!("cannot tell how the run goes on: {why}"))),
        End::Failed(failure) => {
            let error = match failure.site {
                Some(site) => Diagnostic::error(site, "an assertion fails in this call")
                    .with_related(failure.clause, "this is false"),
                None => Diagnostic::error(failure.clause, "this assertion fails"),
            };
            Some(with_values(error, &failure.values))
        }
    };
    unchecked.chain(end).collect()
}
