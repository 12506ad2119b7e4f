//! A match must cover every value, or the logic would have partial functions.

use crate::logic::symbol::Symbol;
use crate::logic::term::Pattern;
use crate::source::{Diagnostic, Result, Span};

/// The problem is NP-hard; real matches take a few dozen steps.
const STEPS: usize = 200_000;

static WILDCARD: Pattern = Pattern::Wildcard;

/// The columns still to examine, last first.
type Row<'p> = Vec<&'p Pattern>;

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Bool(bool),
    Constructor(Symbol),
}

pub fn exhaustive<'p>(patterns: impl Iterator<Item = &'p Pattern>, span: Span) -> Result<()> {
    let mut steps = 0;
    match missing(patterns.map(|pattern| vec![pattern]).collect(), 1, &mut steps) {
        _ if steps > STEPS => Err(Diagnostic::error(span, "this match is too complex to check; split it")),
        Some(example) => {
            Err(Diagnostic::error(span, format!("this match is not exhaustive: it lacks `{}`", example[0])))
        }
        None => Ok(()),
    }
}

/// Values, last column first, that no row matches.
fn missing(rows: Vec<Row>, width: usize, steps: &mut usize) -> Option<Vec<String>> {
    *steps += 1;
    if rows.is_empty() {
        return Some(vec!["_".to_owned(); width]);
    }
    if *steps > STEPS || rows.iter().any(|row| row.iter().all(|pattern| matches!(pattern, Pattern::Wildcard))) {
        return None;
    }
    let mut split = Vec::new();
    for mut row in rows {
        let first = row.pop()?;
        alternatives(first, &mut |case, parts| split.push((case, parts, row.clone())));
    }
    let cases: Vec<Option<Case>> = match split.iter().find_map(|(case, ..)| *case) {
        Some(Case::Bool(_)) => vec![Some(Case::Bool(true)), Some(Case::Bool(false))],
        Some(Case::Constructor(symbol)) => {
            symbol.result.constructors().iter().map(|&each| Some(Case::Constructor(each))).collect()
        }
        None => vec![None],
    };
    cases.into_iter().find_map(|case| {
        let arity = if let Some(Case::Constructor(symbol)) = case { symbol.parameters.len() } else { 0 };
        let rows = split.iter().filter(|(own, ..)| own.is_none() || *own == case).map(|(_, parts, rest)| {
            rest.iter().copied().chain((0..arity).rev().map(|index| parts.get(index).unwrap_or(&WILDCARD))).collect()
        });
        let mut example = missing(rows.collect(), width - 1 + arity, steps)?;
        let parts: Vec<String> = example.drain(width - 1..).rev().collect();
        example.push(describe(case, &parts));
        Some(example)
    })
}

fn alternatives<'p>(pattern: &'p Pattern, found: &mut impl FnMut(Option<Case>, &'p [Pattern])) {
    match pattern {
        Pattern::Wildcard => found(None, &[]),
        Pattern::Bind(_, inner) => alternatives(inner, found),
        Pattern::Bool(value) => found(Some(Case::Bool(*value)), &[]),
        Pattern::Constructor(symbol, parts) => found(Some(Case::Constructor(*symbol)), parts),
        Pattern::Or(sides) => sides.iter().for_each(|side| alternatives(side, found)),
    }
}

fn describe(case: Option<Case>, parts: &[String]) -> String {
    match case {
        None => "_".to_owned(),
        Some(Case::Bool(value)) => value.to_string(),
        Some(Case::Constructor(symbol)) if symbol.span.is_none() => format!("({})", parts.join(", ")),
        Some(Case::Constructor(symbol)) => parts.iter().fold(symbol.name.to_string(), |text, part| {
            if part.contains(' ') && !part.starts_with('(') {
                format!("{text} ({part})")
            } else {
                format!("{text} {part}")
            }
        }),
    }
}
