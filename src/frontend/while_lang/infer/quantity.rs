//! The integers that a loop's invariants may relate: variables, lengths, and the terms that bound them.

use super::super::program::{Expression, Kind, Local, Loop, Procedure, walk};
use super::super::semantics::Store;
use super::super::terms::{Builder, Survey, plain_name};
use crate::logic::eval::Evaluator;
use crate::logic::syntax::{Term, TermKind};
use crate::logic::term::{self as typed, TermKind as Typed};
use crate::logic::types::{Id, Type};
use crate::logic::value::Value;
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

/// The candidates grow with the square of this.
const QUANTITIES: usize = 14;

pub struct Quantity {
    pub term: Term,
    /// The loop may change it.
    pub varies: bool,
    pub meaning: Meaning,
}

pub enum Meaning {
    Zero,
    Integer(Id),
    /// Of an array or a list.
    Length(Id),
    Compound(typed::Term),
}

impl Quantity {
    pub fn value(&self, store: &Store, evaluator: &mut Evaluator) -> Option<i64> {
        let value = match &self.meaning {
            Meaning::Zero => Some(0),
            Meaning::Integer(id) => store.get(id.0)?.as_int()?.to_i32(),
            Meaning::Compound(term) => evaluator.value(term, store).as_int()?.to_i32(),
            Meaning::Length(id) => match store.get(id.0)? {
                Value::Seq(elements) => elements.len().to_i32(),
                list @ Value::Data(..) => {
                    std::iter::successors(list.parts().get(1), |rest| rest.parts().get(1)).count().to_i32()
                }
                _ => None,
            },
        };
        value.map(i64::from)
    }
}

fn expressions<'p>(kind: &'p Kind, visit: &mut impl FnMut(&'p Expression)) {
    match kind {
        Kind::Let(_, value) => visit(value),
        Kind::Assign(writes) => writes.iter().for_each(|(_, value)| visit(value)),
        Kind::If(arm, _) => visit(&arm.guard),
        Kind::Guarded(arms, _) => arms.iter().for_each(|arm| visit(&arm.guard)),
        Kind::Loop(each) => tests(each).for_each(visit),
        _ => {}
    }
}

/// The guards of a loop, or its range.
fn tests(each: &Loop) -> impl Iterator<Item = &Expression> {
    let range = each.counter.iter().flat_map(|counter| [&counter.first.1, &counter.last.1]);
    range.chain(each.arms.iter().map(|arm| &arm.guard).filter(|_| each.counter.is_none()))
}

/// The small integers that the procedure writes, in order.
pub fn literals(procedure: &Procedure) -> Vec<i64> {
    let mut found = Vec::new();
    let mut scan = |term: &typed::Term| {
        term.walk(&mut |part| {
            if let Typed::Literal(typed::Literal::Int(value)) = &part.kind {
                found.extend(value.to_i32().map(i64::from).filter(|value| found.len() < 8 && !found.contains(value)));
            }
        })
    };
    procedure.requires.iter().for_each(|check| scan(&check.formula.typed));
    walk(&procedure.body, &mut |instruction| expressions(&instruction.kind, &mut |each| scan(&each.value.typed)));
    found
}

/// The operands of the comparisons and of `make` at the top of `term`, or else the term itself.
fn operands<'t>(term: &'t Term, found: &mut Vec<&'t Term>) {
    match &term.kind {
        TermKind::Not(inner) => operands(inner, found),
        TermKind::Connect(_, left, right) => [left, right].into_iter().for_each(|side| operands(side, found)),
        TermKind::Apply(head, arguments) => match plain_name(head).map_or("", |name| name.as_str()) {
            "<" | "<=" | ">" | ">=" | "=" | "<>" => arguments.iter().for_each(|side| operands(side, found)),
            "make" => operands(&arguments[0], found),
            "+" | "-" if matches!(arguments[arguments.len() - 1].kind, TermKind::Int(_)) => {
                operands(&arguments[0], found)
            }
            "+" | "-" | "*" | "/" => found.push(term),
            _ => {}
        },
        _ => {}
    }
}

/// Zero comes first, then what the loop changes.
pub fn of_loop(each: &Loop, procedure: &Procedure, build: Builder) -> Vec<Quantity> {
    let counter = each.counter.iter().map(|counter| &counter.variable);
    let changed: FxHashSet<Id> = each.modified.iter().chain(counter).map(|variable| variable.var.id).collect();
    let mut read = FxHashSet::default();
    let mut note = |expression: &Expression| {
        expression
            .value
            .typed
            .walk(&mut |term| read.extend(if let Typed::Var(var) = term.kind { Some(var.id) } else { None }))
    };
    tests(each).for_each(&mut note);
    each.arms.iter().for_each(|arm| walk(&arm.body, &mut |instruction| expressions(&instruction.kind, &mut note)));
    let mut variables: Vec<&Local> = each.visible.iter().collect();
    variables.sort_by_key(|variable| (!changed.contains(&variable.var.id), !read.contains(&variable.var.id)));

    let mut quantities = vec![Quantity { term: build.int(0), varies: false, meaning: Meaning::Zero }];
    for variable in variables {
        let (ty, id) = (variable.var.ty, variable.var.id);
        let (term, meaning) = match () {
            _ if ty == Type::int() => (variable.term(), Meaning::Integer(id)),
            _ if ty.is_standard("seq") || ty.is_standard("list") && !build.qualified => {
                (build.apply("length", [variable.term()]), Meaning::Length(id))
            }
            _ => continue,
        };
        quantities.push(Quantity { term, varies: changed.contains(&id), meaning });
    }
    quantities.truncate(QUANTITIES - 2);

    let mut sources: Vec<&Expression> = tests(each).collect();
    walk(&procedure.body, &mut |instruction| match &instruction.kind {
        Kind::Let(variable, value) if each.visible.iter().any(|each| each.var.id == variable.var.id) => {
            sources.push(value)
        }
        _ => {}
    });
    for source in sources {
        let mut found = Vec::new();
        operands(&source.value.logic, &mut found);
        for term in found {
            if quantities.len() < QUANTITIES
                && quantities.iter().all(|other| other.term.to_string() != term.to_string())
            {
                quantities.extend(compound(term, source, each, &changed));
            }
        }
    }
    quantities
}

/// A part of `source`, if it is a short term over integers and lengths that an invariant of the loop can name.
fn compound(term: &Term, source: &Expression, each: &Loop, changed: &FxHashSet<Id>) -> Option<Quantity> {
    let (mut term, mut typed) = (term.clone(), None);
    source
        .value
        .typed
        .walk(&mut |part| typed = typed.or((part.span == term.span && part.ty == Type::int()).then_some(part)));
    let (mut varies, mut suits) = (false, Survey::of(&mut term).size <= 16);
    typed?.walk(&mut |part| match &part.kind {
        Typed::Var(var) => {
            varies |= changed.contains(&var.id);
            suits &= each.visible.iter().any(|variable| variable.var.id == var.id);
        }
        Typed::Call(symbol, ..) => suits &= matches!(symbol.name.as_str(), "+" | "-" | "*" | "/" | "length"),
        Typed::Literal(_) => {}
        _ => suits = false,
    });
    suits.then_some(Quantity { term, varies, meaning: Meaning::Compound(typed?.clone()) })
}
