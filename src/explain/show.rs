//! Writes a failing run in the user's language.

use super::rust::{self, Rust};
use crate::coma::interpreter::{Event, Failure};
use crate::coma::program::{Argument, Expr, ExprKind};
use crate::frontend::Replay;
use crate::logic::dag::Label;
use crate::logic::eval::{Blame, Interpretation};
use crate::logic::term::{Note, Term};
use crate::logic::value::Value;
use crate::prove::{Counterexample, Culprit, Diagnosis, Open};
use crate::source::{Name, Place};

/// A call as the source would write it, and its value.
type Row = (String, String);

/// Rows of tables that are shown, and lines of a path.
const MOST_MEANINGS: usize = 24;
const LONGEST_PATH: usize = 2_000;

pub struct Show<'a> {
    front_end: Option<&'a dyn Replay>,
    /// The file is one that Creusot wrote.
    pub is_rust: bool,
    pub interpretation: Option<&'a Interpretation>,
}

impl<'a> Show<'a> {
    pub fn new(open: &Open<'a>, interpretation: Option<&'a Interpretation>) -> Self {
        let is_rust = open.front_end.is_none() && rust::is_creusots(open.background.module);
        Show { front_end: open.front_end, is_rust, interpretation }
    }

    pub fn bindings(&self, values: &[(Name, Value)]) -> Vec<(String, String)> {
        let binding = |(name, value): &(Name, Value)| match self.front_end {
            Some(front_end) => front_end.describe(*name, value),
            None if self.is_rust => Rust(self.interpretation).binding(name, value),
            None => Some((name.to_string(), value.to_string())),
        };
        values.iter().filter_map(binding).collect()
    }

    pub fn failure(
        &self,
        inputs: &[(Name, Value)],
        values: &[(Name, Value)],
        blame: &Blame,
        command: Option<String>,
    ) -> Counterexample {
        let (constants, meanings) = self.meanings();
        let inputs = self.bindings(&[inputs, &constants].concat());
        let culprit = Culprit {
            label: Label { span: blame.span, explanation: blame.explanation, place: blame.place },
            definitions: blame.definitions.iter().map(Name::to_string).collect(),
            witnesses: self.bindings(&blame.witnesses),
        };
        let found = Counterexample::new(inputs, self.bindings(values), Diagnosis::Fails(command));
        Counterexample { culprit: Some(culprit), meanings, ..found }
    }

    /// The constants that the run gave a value, which are inputs as well, and the rows of its other tables.
    fn meanings(&self) -> (Vec<(Name, Value)>, Vec<Row>) {
        let mut tables: Vec<_> = self.interpretation.iter().flat_map(|given| &given.tables).collect();
        tables.sort_by_key(|(symbol, _)| (symbol.span.get().map(|span| span.start), symbol.name.as_str()));
        let (mut constants, mut rows) = (Vec::new(), Vec::new());
        for (&symbol, entries) in tables {
            for entry in entries {
                if entry.arguments.is_empty() {
                    constants.push((symbol.name, entry.result.clone()));
                } else if self.is_rust {
                    rows.extend(Rust(self.interpretation).row(symbol, entry));
                } else {
                    let arguments: String =
                        entry.arguments.iter().map(|each| format!(" {}", each.as_argument())).collect();
                    rows.push((format!("{}{arguments}", symbol.name), entry.result.to_string()));
                }
            }
        }
        rows.truncate(MOST_MEANINGS);
        (constants, rows)
    }
}

/// What a run of Creusot's code shows of the Rust behind it.
#[derive(Default)]
pub struct Trace {
    /// A place on each line that it has come to.
    pub path: Vec<Place>,
    /// The latest value of each variable that it has written.
    written: Vec<(Name, Value)>,
}

impl Trace {
    pub fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Apply(_, arguments, place) => {
                place.iter().for_each(|place| self.pass(**place));
                for argument in arguments {
                    if let Argument::Term(term) = argument {
                        self.read(term);
                    }
                }
            }
            ExprKind::Assign(writes, _) => writes.iter().for_each(|(_, value)| self.read(value)),
            ExprKind::Assert(formula, ..) => self.read(formula),
            _ => {}
        }
    }

    /// The first place written in `term`.
    fn read(&mut self, term: &Term) {
        let mut first = None;
        term.walk(&mut |inner| {
            first =
                first.or(inner.notes().find_map(|note| if let Note::Place(place) = note { Some(place) } else { None }))
        });
        first.into_iter().for_each(|place| self.pass(place));
    }

    fn pass(&mut self, place: Place) {
        let is_new = self.path.last().is_none_or(|last| (last.path, last.start.0) != (place.path, place.start.0));
        if is_new && self.path.len() < LONGEST_PATH {
            self.path.push(place);
        }
    }

    /// Lets the run go on.
    pub fn note(&mut self, event: Event) -> bool {
        if let Event::Write(reference, value, _) = event {
            match self.written.iter_mut().find(|(name, _)| *name == reference.name) {
                Some((_, earlier)) => *earlier = value.clone(),
                None => self.written.push((reference.name, value.clone())),
            }
        }
        true
    }

    /// The variables to show at a failure. In Rust a callee's parameters are not in sight, but the caller's locals are.
    pub fn values(&self, failure: &Failure, show: &Show) -> Vec<(Name, Value)> {
        if !show.is_rust {
            return failure.values.clone();
        }
        let is_named = |(name, _): &&(Name, Value)| !rust::is_temporary(name);
        // Before the end, the final value of a borrow is only the solver's guess.
        let is_at_return = failure.blame.explanation.is_some_and(|text| text.contains("ensures"));
        let mut values = Vec::new();
        for (name, value) in failure.values.iter().filter(is_named).filter(|_| failure.site.is_none()) {
            values.push((*name, value.clone()));
            values.extend(rust::final_value(*name, value).filter(|_| is_at_return));
        }
        if values.is_empty() { self.written.iter().filter(is_named).cloned().collect() } else { values }
    }
}
