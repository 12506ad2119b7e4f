//! Which definition `comav run` starts from.

use crate::source::{Diagnostic, Name};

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
