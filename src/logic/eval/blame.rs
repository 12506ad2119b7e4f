//! Finds the part of a false formula that makes it false, through definitions and quantifiers.

use super::guards::matrix;
use super::{Evaluator, Frame, Variables, matches};
use crate::logic::int_map::IntMap;
use crate::logic::symbol::Symbol;
use crate::logic::term::{Connective, Note, Quantifier, Term, TermKind, Var};
use crate::logic::value::Value;
use crate::source::{Name, Place, Span};

/// Definitions entered, which a recursive predicate on a long list would otherwise make endless.
const DEEPEST: usize = 200;

/// A false part of a formula, and the way to it.
#[derive(Clone, Debug)]
pub struct Blame {
    pub span: Span,
    /// The innermost of those written on the way.
    pub explanation: Option<Name>,
    pub place: Option<Place>,
    /// The predicates whose definitions hold it, outermost first.
    pub definitions: Vec<Name>,
    /// The quantified variables on the way, with the values that make it false.
    pub witnesses: Vec<(Name, Value)>,
    /// The choices made between conjuncts, branches or values.
    choices: usize,
}

impl Evaluator<'_> {
    /// `formula` must be false.
    pub fn blame(&mut self, formula: &Term, variables: &dyn Variables) -> Blame {
        let (definitions, witnesses) = (Vec::new(), Vec::new());
        let mut blame =
            Blame { span: formula.span, explanation: None, place: None, definitions, witnesses, choices: 0 };
        self.left = self.allowed;
        self.descend(formula, &mut Frame { outer: variables, locals: Vec::new() }, &mut blame);
        blame
    }

    fn descend(&mut self, formula: &Term, frame: &mut Frame, blame: &mut Blame) {
        for note in formula.notes() {
            match note {
                Note::Explanation(text) => blame.explanation = Some(text),
                Note::Place(place) => blame.place = Some(place),
                Note::Kind(_) => {}
            }
        }
        let formula = formula.bare();
        blame.span = formula.span;
        if let TermKind::Call(symbol, _, arguments) = &formula.kind {
            let arguments = arguments.iter().map(|argument| self.term(argument, frame)).collect();
            return self.enter(*symbol, arguments, blame);
        }
        if let Some(part) = self.false_part(formula, frame, blame) {
            self.descend(part, frame, blame);
        }
    }

    /// It binds in `frame` the variables that the part sees.
    fn false_part<'f>(&mut self, formula: &'f Term, frame: &mut Frame, blame: &mut Blame) -> Option<&'f Term> {
        let before = frame.locals.len();
        let part = match &formula.kind {
            TermKind::Connect(Connective::And | Connective::AndThen, sides) => {
                sides.iter().find(|side| self.term(side, frame).as_bool() == Some(false))?
            }
            TermKind::Connect(Connective::Implies, sides) => &sides[1],
            TermKind::Connect(Connective::By | Connective::So, sides) => return Some(&sides[0]),
            TermKind::If(parts) => &parts[if self.term(&parts[0], frame).as_bool()? { 1 } else { 2 }],
            TermKind::Match(subject, arms) => {
                let subject = self.term(subject, frame);
                &arms.iter().find(|(pattern, _)| matches(pattern, &subject, &mut frame.locals) == Some(true))?.1
            }
            TermKind::Quantified(quantified) if quantified.quantifier == Quantifier::Forall => {
                self.decide(quantified, frame).as_bool().filter(|holds| !holds)?;
                let (variables, body) = matrix(quantified);
                let bound = |var: Var| frame.locals[before..].iter().find(|(id, _)| *id == var.id);
                blame.witnesses.extend(variables.into_iter().filter_map(|var| Some((var.name, bound(var)?.1.clone()))));
                body
            }
            _ => return None,
        };
        // A branch that is only `false` says less than the test that led to it.
        if matches!(part.bare().kind, TermKind::Bool(_)) {
            return None;
        }
        blame.choices += 1;
        Some(part)
    }

    /// Goes into the definition, or the axiom that gives one. That of another file must have parts to choose from.
    fn enter(&mut self, symbol: Symbol, arguments: Vec<Value>, blame: &mut Blame) {
        if symbol.standard || blame.definitions.len() >= DEEPEST {
            return;
        }
        let (outer, equations) = (IntMap::default(), self.equations(symbol));
        let mut frame = Frame { outer: &outer, locals: Vec::new() };
        let body = match self.theory.definition(symbol) {
            Some(definition) => {
                frame.locals.extend(definition.parameters.iter().map(|var| var.id).zip(arguments));
                Some(&definition.body)
            }
            None => equations.iter().find_map(|equation| {
                let applies = self.applies(equation, &arguments, &mut frame);
                (applies && self.term(&equation.value, &mut frame).as_bool() == Some(false)).then_some(&equation.value)
            }),
        };
        let Some(body) = body else { return };
        let mut within = blame.clone();
        within.definitions.push(symbol.name);
        self.descend(body, &mut frame, &mut within);
        if within.choices > blame.choices || symbol.span.get().is_some_and(|span| span.file == blame.span.file) {
            *blame = within;
        }
    }
}
