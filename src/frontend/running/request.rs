//! What `comav run` is asked for: the entry, its arguments and a semantics.

use crate::logic::printer::joined;
use crate::logic::syntax::Ident;
use crate::logic::term::Var;
use crate::logic::value::Value;
use crate::logic::{eval::Evaluator, lexer::is_word_char, read, theory::Theory};
use crate::source::{Diagnostic, Name, SourceFile, Sources};
use std::fmt::Display;
use std::sync::Arc;

pub struct RunRequest<'a> {
    pub entry: Option<&'a str>,
    pub arguments: &'a [String],
    /// One of the language's own names for its semantics.
    pub semantics: Option<&'a str>,
    /// The most steps that the run may take.
    pub fuel: Option<u64>,
    pub trace: bool,
}

impl RunRequest<'_> {
    /// The one that it names among those of the language, or else the first.
    pub fn semantics_among<T: Copy>(&self, known: &[(&str, T)]) -> Result<T, Diagnostic> {
        let wanted = self.semantics.unwrap_or(known[0].0);
        known.iter().find(|(name, _)| *name == wanted).map(|&(_, semantics)| semantics).ok_or_else(|| {
            let names = known.iter().map(|&(name, _)| name);
            let message = format!("this language has no semantics `{wanted}`; it has {}", joined(names.clone(), ", "));
            Diagnostic::unplaced(message).with_suggestion(wanted, names)
        })
    }

    /// The arguments, as values of the logic. Each is `name=value`, or else for the next parameter that has none.
    /// `misfit` says what is wrong with the value at a position, if anything is.
    pub fn values(
        &self,
        entry: Ident,
        signature: &str,
        parameters: &[Var],
        theory: &Theory,
        misfit: impl Fn(usize, &Value) -> Option<String>,
    ) -> Result<Vec<Value>, Diagnostic> {
        let refuse = |message| Diagnostic::error(entry.span, message).with_help(format!("the entry is `{signature}`"));
        if parameters.len() != self.arguments.len() {
            return Err(refuse(wrong_count(entry, parameters.len(), self.arguments.len())));
        }
        let mut texts = vec![None; parameters.len()];
        for (name, text) in self.arguments.iter().filter_map(|argument| named_argument(argument)) {
            let Some(position) = parameters.iter().position(|each| each.name == name) else {
                let error = refuse(format!("`{entry}` has no parameter `{name}`"));
                return Err(error.with_suggestion(name, parameters.iter().map(|each| each.name.as_str())));
            };
            if texts[position].replace(text).is_some() {
                return Err(refuse(format!("`{name}` is given twice")));
            }
        }
        let mut unnamed = self.arguments.iter().map(String::as_str).filter(|each| named_argument(each).is_none());
        let mut values = Vec::new();
        for (parameter, text) in
            parameters.iter().zip(texts.into_iter().filter_map(|text| text.or_else(|| unnamed.next())))
        {
            let value = read::value(text, parameter.ty).map_err(refuse)?;
            if let Some(fault) = misfit(values.len(), &value) {
                return Err(refuse(format!("`{text}` {fault}")));
            }
            if Evaluator::new(theory).keeps_invariants(&value) == Some(false) {
                return Err(refuse(format!("`{text}` breaks the invariant of its type")));
            }
            values.push(value);
        }
        Ok(values)
    }
}

/// The name and the value, if the argument is `name=value`.
pub fn named_argument(argument: &str) -> Option<(&str, &str)> {
    argument.split_once('=').filter(|(name, _)| name.chars().all(is_word_char))
}

/// An argument that is an expression of the language, as a text that errors can point into.
pub fn argument_source(position: usize, text: &str, sources: &Sources) -> Arc<SourceFile> {
    sources.add(&format!("<argument {}>", position + 1), text.to_owned())
}

pub fn wrong_count(entry: impl Display, wanted: usize, given: usize) -> String {
    format!("`{entry}` takes {wanted} argument(s), but has {given}")
}

/// The last candidate named `wanted`; by default `main`, or else the last of all. `noun` says what they are.
pub fn select_entry<T>(
    candidates: impl IntoIterator<Item = (Name, T)>,
    wanted: Option<&str>,
    noun: &str,
) -> Result<T, Diagnostic> {
    let mut candidates: Vec<(Name, T)> = candidates.into_iter().collect();
    let named = candidates.iter().rposition(|(name, _)| *name == wanted.unwrap_or("main"));
    match (named, wanted) {
        (Some(position), _) => Ok(candidates.swap_remove(position).1),
        (None, Some(wanted)) => Err(Diagnostic::unplaced(format!("this file has no {noun} `{wanted}`"))
            .with_suggestion(wanted, candidates.iter().map(|(name, _)| name.as_str()))),
        (None, None) => match candidates.pop() {
            Some((_, last)) => Ok(last),
            None => Err(Diagnostic::unplaced(format!("this file has no {noun} to run"))),
        },
    }
}
