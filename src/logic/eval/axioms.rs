//! Gives values to functions that have no definition: from a table, or from the axioms that fix them.

use super::{Evaluator, Frame, guards};
use crate::logic::builtin::Builtin;
use crate::logic::int_map::IntMap;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Connective, Literal, Quantifier, Term, TermKind, Var};
use crate::logic::theory::{Origin, Theory};
use crate::logic::types::{Head, Id, Type};
use crate::logic::value::Value;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Axioms applied within each other. Unlike a definition, an axiom need not come to an end.
const NESTING: usize = 400;
/// Steps charged for an argument that was not found to be ground.
const TOO_LARGE: u64 = 100;

/// A choice of meaning for what a theory leaves open, as far as one run needs it.
#[derive(Clone, Default)]
pub struct Interpretation {
    pub tables: FxHashMap<Symbol, Vec<Entry>>,
    /// Abstract types that have these values and no other.
    pub domains: FxHashMap<Type, Vec<Value>>,
    /// Values worth trying for a quantified variable that has no bounds.
    pub witnesses: FxHashMap<Id, Vec<Value>>,
}

#[derive(Clone)]
pub struct Entry {
    pub arguments: Vec<Value>,
    pub result: Value,
}

impl Interpretation {
    pub fn look_up(&self, symbol: Symbol, arguments: &[Value]) -> Option<&Value> {
        let entry = self.tables.get(&symbol)?.iter().find(|entry| same(&entry.arguments, arguments))?;
        Some(&entry.result)
    }
}

fn same(left: &[Value], right: &[Value]) -> bool {
    left.iter().zip(right).all(|(left, right)| left.equals(right) == Some(true))
}

/// For all `variables`, the premises imply the conclusion.
#[derive(Clone)]
pub struct Clause<'t> {
    pub variables: Vec<Var>,
    pub premises: Vec<&'t Term>,
    pub conclusion: &'t Term,
}

impl<'t> Clause<'t> {
    /// Clauses that together mean `formula`.
    pub fn all_of(formula: &'t Term) -> Vec<Clause<'t>> {
        let mut waiting = vec![Clause { variables: Vec::new(), premises: Vec::new(), conclusion: formula }];
        let mut clauses = Vec::new();
        while let Some(mut clause) = waiting.pop() {
            clause.conclusion = match &clause.conclusion.bare().kind {
                TermKind::Quantified(inner) if inner.quantifier == Quantifier::Forall => {
                    clause.variables.extend(&inner.variables);
                    &inner.body
                }
                TermKind::Connect(Connective::Implies, sides) => {
                    clause.premises.push(&sides[0]);
                    &sides[1]
                }
                TermKind::Connect(Connective::And | Connective::AndThen, sides) => {
                    waiting.push(Clause { conclusion: &sides[1], ..clause.clone() });
                    &sides[0]
                }
                _ => {
                    clauses.push(clause);
                    continue;
                }
            };
            waiting.push(clause);
        }
        clauses
    }

    /// The premises implying the conclusion, with the variables free.
    pub fn body(&self) -> Term {
        let implied = |body, &premise: &&Term| premise.clone().connect(Connective::Implies, body);
        self.premises.iter().rev().fold(self.conclusion.clone(), implied)
    }
}

/// An axiom's clause that gives a symbol its value on the arguments that match `patterns`.
pub(super) struct Equation<'t> {
    clause: Clause<'t>,
    patterns: Vec<Term>,
    pub value: Term,
}

impl<'t> Equation<'t> {
    fn of(symbol: Symbol, clause: Clause<'t>, theory: &Theory) -> Option<Equation<'t>> {
        let conclusion = clause.conclusion.bare();
        let truth = |value| Term::formula(TermKind::Bool(value), conclusion.span);
        let (head, value) = match &conclusion.kind {
            TermKind::Equal(sides) | TermKind::Connect(Connective::Iff, sides) => (&sides[0], sides[1].clone()),
            TermKind::Not(head) => (&**head, truth(false)),
            _ => (conclusion, truth(true)),
        };
        Some(Equation { patterns: patterns(symbol, head, theory)?, value, clause })
    }
}

/// The arguments, if `head` applies `symbol` at its most general type, or is the integer of such an application.
fn patterns(symbol: Symbol, head: &Term, theory: &Theory) -> Option<Vec<Term>> {
    let TermKind::Call(called, types, arguments) = &head.bare().kind else { return None };
    if *called == symbol {
        let is_general = |(index, ty): (usize, &Type)| matches!(ty.head, Head::Var(_)) && !types[..index].contains(ty);
        return types.iter().enumerate().all(is_general).then(|| arguments.clone());
    }
    match &arguments[..] {
        [inner] if matches!(called.kind, SymbolKind::RangeToInt) => patterns(symbol, inner, theory),
        [_] if head.ty.head == Head::Int => patterns(symbol, &guards::unfolded(head.bare(), theory)?, theory),
        _ => None,
    }
}

impl<'t> Evaluator<'t> {
    /// `None` if nothing fixes the value of this symbol of the user's, which has no definition.
    pub(super) fn undefined(&mut self, symbol: Symbol, arguments: &[Value]) -> Option<Value> {
        let (equations, is_inductive) = (self.equations(symbol), self.theory.inductive(symbol).is_some());
        if equations.is_empty() && self.interpretation.is_none() && !is_inductive {
            return None;
        }
        let size = arguments.iter().map(Value::ground_size).sum::<Option<u64>>();
        self.spend(size.unwrap_or(TOO_LARGE)).then_some(size)??;
        if is_inductive {
            return self.by_rules(symbol, arguments);
        }
        if let Some(interpretation) = self.interpretation {
            return interpretation.look_up(symbol, arguments).cloned();
        }
        self.once_within(symbol, arguments, |this| {
            equations.iter().find_map(|equation| {
                let outer = IntMap::default();
                let mut frame = Frame { outer: &outer, locals: Vec::new() };
                let value =
                    this.applies(equation, arguments, &mut frame).then(|| this.term(&equation.value, &mut frame))?;
                (!matches!(value, Value::Unspecified(_))).then_some(value)
            })
        })
    }

    /// What `work` makes of this call, unless it is already under way or too many others are.
    pub(super) fn once_within(
        &mut self,
        symbol: Symbol,
        arguments: &[Value],
        work: impl FnOnce(&mut Self) -> Option<Value>,
    ) -> Option<Value> {
        let repeats = |(earlier, given): &(Symbol, Vec<Value>)| *earlier == symbol && same(given, arguments);
        if self.pending.len() >= NESTING || self.pending.iter().any(repeats) {
            return None;
        }
        self.spend(self.pending.len() as u64).then_some(())?;
        self.pending.push((symbol, arguments.to_vec()));
        let value = work(self);
        self.pending.pop();
        value
    }

    pub(super) fn equations(&mut self, symbol: Symbol) -> Rc<[Equation<'t>]> {
        let theory = self.theory;
        let find = || {
            let axioms = theory.facts().iter().filter(|fact| fact.origin == Origin::Axiom && !fact.standard);
            let about = axioms.filter(|fact| fact.support.iter().any(|&(used, _)| used == symbol));
            let clauses = about.flat_map(|fact| Clause::all_of(&fact.formula));
            clauses.filter_map(|clause| Equation::of(symbol, clause, theory)).collect()
        };
        self.equations.entry(symbol).or_insert_with(find).clone()
    }

    /// Whether the arguments match and the premises hold. It binds the equation's variables in `frame`.
    pub(super) fn applies(&mut self, equation: &Equation, arguments: &[Value], frame: &mut Frame) -> bool {
        let pairs = || equation.patterns.iter().zip(arguments);
        pairs().for_each(|(pattern, value)| guess(pattern, value, frame));
        pairs().all(|(pattern, value)| self.term(pattern, frame).equals(value) == Some(true))
            && equation.clause.premises.iter().all(|premise| self.term(premise, frame).as_bool() == Some(true))
    }
}

/// Binds the variables of `pattern` to the only values that could make it `value`.
fn guess(pattern: &Term, value: &Value, frame: &mut Frame) {
    match (&pattern.bare().kind, value) {
        (TermKind::Var(var), _) => frame.locals.push((var.id, value.clone())),
        (TermKind::Call(wanted, _, parts), Value::Data(found, fields)) if wanted == found => {
            parts.iter().zip(fields.iter()).for_each(|(part, field)| guess(part, field, frame))
        }
        (TermKind::Call(symbol, _, parts), Value::Int(sum))
            if matches!(symbol.kind, SymbolKind::Builtin(Builtin::Add)) =>
        {
            if let TermKind::Literal(Literal::Int(offset)) = &parts[1].bare().kind {
                guess(&parts[0], &Value::Int(sum - offset), frame);
            }
        }
        _ => {}
    }
}
