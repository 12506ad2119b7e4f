//! Breaks a long formula into lines, at its connectives.

use crate::logic::printer::joined;
use crate::logic::syntax::{Connective, Quantifier, Term, TermKind};
use std::fmt::{self, Write};

const WIDTH: usize = 100;
/// Indentation stops growing here, so that the text stays linear in the formula.
pub const DEEPEST: usize = 60;

/// Counts down the room on a line, and stops the printer when there is none.
struct Room(usize);

impl Write for Room {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 = self.0.checked_sub(text.len()).ok_or(fmt::Error)?;
        Ok(())
    }
}

fn new_line(out: &mut String, column: usize) {
    out.push('\n');
    out.extend(std::iter::repeat_n(' ', column.min(DEEPEST)));
}

/// Appends `formula`, which starts at `column`.
pub fn write(out: &mut String, formula: &Term, column: usize) {
    let is_long = write!(Room(WIDTH - column.min(DEEPEST)), "{formula}").is_err();
    match &formula.kind {
        TermKind::Connect(Connective::And, left, right) if is_long => {
            operand(out, left, column);
            out.push_str(" /\\");
            new_line(out, column);
            operand(out, right, column);
        }
        TermKind::Connect(Connective::Implies, premise, conclusion) if is_long => {
            operand(out, premise, column);
            out.push_str(" ->");
            new_line(out, column + 2);
            write(out, conclusion, column + 2);
        }
        TermKind::Quantified(Quantifier::Forall, binders, triggers, body) if is_long && triggers.is_empty() => {
            out.push_str(&format!("forall {}.", joined(binders, ", ")));
            new_line(out, column + 2);
            write(out, body, column + 2);
        }
        TermKind::If(test, yes, no) if is_long => {
            out.push_str(&format!("if {test}"));
            for (keyword, branch) in [("then ", yes), ("else ", no)] {
                new_line(out, column);
                out.push_str(keyword);
                write(out, branch, column + keyword.len());
            }
        }
        _ => out.push_str(&formula.to_string()),
    }
}

/// In parentheses, unless it binds as tightly as a conjunction.
fn operand(out: &mut String, formula: &Term, column: usize) {
    use TermKind::{Apply, Bool, Connect, Name, Not};
    if matches!(formula.kind, Connect(Connective::And, ..) | Apply(..) | Not(_) | Name(_) | Bool(_)) {
        return write(out, formula, column);
    }
    out.push('(');
    write(out, formula, column + 1);
    out.push(')');
}
