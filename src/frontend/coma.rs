//! Coma as an input language: it lowers to itself.

use super::layout::Layout;
use super::running::{cannot_tell, not_checked, out_of_fuel, traced, with_values};
use super::{Checked, Context, FrontEnd, Lowered, Ran, RunRequest, select_entry};
use crate::coma::interpreter::{self, End, Event, Execution};
use crate::coma::module::{Errors, Module};
use crate::coma::parser;
use crate::coma::program::Global;
use crate::logic::index::Kind;
use crate::logic::lexer::{Dialect, lex};
use crate::logic::syntax::Ident;
use crate::logic::value::Value;
use crate::source::{Diagnostic, Name, SourceFile, Sources, Span};
use std::io::Write;
use std::sync::Arc;

pub struct Coma;

impl FrontEnd for Coma {
    fn layout(&self) -> Layout {
        Layout {
            tokens: |source| lex(source, Dialect::COMA).tokens,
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
        request.semantics_among(&[("coma", ())])?;
        let modules = context.library.check(&parser::parse(source)?)?;
        let (module, entry) = find_entry(&modules, request.entry)?;
        let signature = &entry.handler().signature;
        let name = Ident::new(signature.name, signature.span);
        let parameters = Vec::from_iter(signature.variables());
        let inputs = request.values(name, &signature.to_string(), &parameters, &module.scope.theory, |_, _| None)?;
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
    (!file.path.starts_with("<stdlib>")).then(|| traced(&file, span, text))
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
        End::CannotTell(span, why) => Some(cannot_tell(span, why)),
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
