//! The integers that a loop's invariants may relate: variables, fields, lengths, and the terms that bound them.

use super::super::program::{Expression, Kind, Local, Loop, Procedure, walk};
use super::super::semantics::Store;
use super::super::spelling::spelt;
use crate::build::{Op, Terms, is_list, is_sequence};
use crate::logic::eval::Evaluator;
use crate::logic::symbol::SymbolKind;
use crate::logic::term::{Term, TermKind};
use crate::logic::types::{Id, Type};
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

/// The candidates grow with the square of this.
const QUANTITIES: usize = 14;

pub struct Quantity {
    pub term: Term,
    /// The loop may change it.
    pub varies: bool,
    pub form: Form,
}

#[derive(PartialEq, Eq)]
pub enum Form {
    Plain,
    /// Of an array or a list.
    Length,
    Compound,
}

impl Quantity {
    pub fn value(&self, store: &Store, evaluator: &mut Evaluator) -> Option<i64> {
        evaluator.value(&self.term, store).as_int()?.to_i32().map(i64::from)
    }
}

pub fn small(term: &Term) -> Option<i64> {
    term.as_integer::<i32>().map(i64::from)
}

fn expressions<'p>(kind: &'p Kind, visit: &mut impl FnMut(&'p Expression)) {
    match kind {
        Kind::Let(_, value) | Kind::Match(value, _) => visit(value),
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
    let mut scan = |term: &Term| {
        term.walk(&mut |part| found.extend(small(part).filter(|value| found.len() < 8 && !found.contains(value))))
    };
    procedure.requires.iter().for_each(|check| scan(&check.formula));
    walk(&procedure.body, &mut |instruction| expressions(&instruction.kind, &mut |each| scan(&each.value)));
    found
}

/// The operands of the comparisons and of `make` at the top of `term`, or else the term itself.
fn operands<'t>(term: &'t Term, t: Terms, found: &mut Vec<&'t Term>) {
    match &term.kind {
        TermKind::Not(_) | TermKind::Connect(..) | TermKind::Equal(_) => {
            term.each_child(|side| operands(side, t, found))
        }
        TermKind::Call(symbol, _, arguments) => match t.op_of(*symbol) {
            Some(Op::Less | Op::LessOrEqual | Op::Greater | Op::GreaterOrEqual) => {
                arguments.iter().for_each(|side| operands(side, t, found))
            }
            Some(Op::Make) => operands(&arguments[0], t, found),
            Some(Op::Add | Op::Subtract) if small(&arguments[1]).is_some() => operands(&arguments[0], t, found),
            Some(Op::Add | Op::Subtract | Op::Multiply | Op::Slash) => found.push(term),
            _ => {}
        },
        _ => {}
    }
}

/// The value itself or its length, if that is an integer.
fn measure(value: Term, varies: bool, t: Terms) -> Option<Quantity> {
    let (term, form) = match value.ty {
        ty if ty == Type::int() => (value, Form::Plain),
        ty if is_sequence(ty) => (t.op(Op::Length, [value]), Form::Length),
        ty if is_list(ty) => (t.op(Op::ListLength, [value]), Form::Length),
        _ => return None,
    };
    Some(Quantity { term, varies, form })
}

/// Zero comes first, then what the loop changes.
pub fn of_loop(each: &Loop, procedure: &Procedure, t: Terms) -> Vec<Quantity> {
    let counter = each.counter.iter().map(|counter| &counter.variable);
    let changed: FxHashSet<Id> = each.modified.iter().chain(counter).map(|variable| variable.var.id).collect();
    let mut read = FxHashSet::default();
    let mut fields = Vec::new();
    let mut note = |expression: &Expression| {
        read.extend(expression.value.free_variables().into_iter().map(|var| var.id));
        expression.value.walk(&mut |term| match term.kind {
            TermKind::Call(field, ..) if matches!(field.kind, SymbolKind::Field(_)) && !fields.contains(&field) => {
                fields.push(field)
            }
            _ => {}
        });
    };
    tests(each).for_each(&mut note);
    each.arms.iter().for_each(|arm| walk(&arm.body, &mut |instruction| expressions(&instruction.kind, &mut note)));
    let mut variables: Vec<&Local> = each.visible.iter().collect();
    variables.sort_by_key(|variable| (!changed.contains(&variable.var.id), !read.contains(&variable.var.id)));

    let mut quantities = vec![Quantity { term: t.int(0), varies: false, form: Form::Plain }];
    for variable in variables {
        let own = fields.iter().filter(|field| field.parameters[0].head == variable.var.ty.head);
        let values = [variable.term()].into_iter().chain(own.map(|&field| t.call(field, vec![variable.term()])));
        quantities.extend(values.filter_map(|value| measure(value, changed.contains(&variable.var.id), t)));
    }
    quantities.truncate(QUANTITIES - 2);

    let is_visible = |id: Id| each.visible.iter().any(|variable| variable.var.id == id);
    let mut found = Vec::new();
    tests(each).for_each(|test| operands(&test.value, t, &mut found));
    walk(&procedure.body, &mut |instruction| match &instruction.kind {
        Kind::Let(variable, value) if is_visible(variable.var.id) => operands(&value.value, t, &mut found),
        _ => {}
    });
    for term in found.into_iter().filter(|term| is_simple(term, t)) {
        let free = term.free_variables();
        if quantities.len() < QUANTITIES
            && free.iter().all(|var| is_visible(var.id))
            && quantities.iter().all(|other| spelt(&other.term).to_string() != spelt(term).to_string())
        {
            let varies = free.iter().any(|var| changed.contains(&var.id));
            quantities.push(Quantity { term: term.clone(), varies, form: Form::Compound });
        }
    }
    quantities
}

/// Whether it is a short term over integers and lengths.
fn is_simple(term: &Term, t: Terms) -> bool {
    let mut simple = term.size() <= 12;
    term.walk(&mut |part| {
        simple &= match &part.kind {
            TermKind::Call(symbol, ..) => {
                matches!(
                    t.op_of(*symbol),
                    Some(Op::Add | Op::Subtract | Op::Multiply | Op::Slash | Op::Length | Op::ListLength)
                )
            }
            kind => matches!(kind, TermKind::Var(_) | TermKind::Literal(_)),
        }
    });
    simple
}
