//! From WHILE to Coma. A procedure is a handler with the outcome `return`, and its body follows figure 4.

mod body;

use super::program::{Check, Local, Procedure, Program, in_bounds};
use crate::build::{self, Binding, Builder, Clause, Code, Contract, Definition, Label, Parameter, is_true, temporary};
use crate::coma::module::Errors;
use crate::logic::term::{Connective, Term, Var};
use crate::source::Span;
use body::Body;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// What to add to the program, or to leave out.
#[derive(Default)]
pub struct Plan {
    /// Further clauses for loops, by their heads.
    pub invariants: FxHashMap<Span, Vec<Clause>>,
    /// The program's own checks and lemmas are assumed, so that only the added clauses are proved.
    /// Those may speak of this variable, which has any value.
    pub trusting: Option<Var>,
    /// The program is lowered to be run, and its formulas are listed here. A bare one returns its final variables.
    pub run: Option<RefCell<Vec<Listed>>>,
}

/// A formula of a program that is lowered to be run. In the Coma, its span is empty and starts at its index:
/// the Coma interpreter reports only a span, and several checks may share one.
pub struct Listed {
    /// `None` for an assumption.
    pub kind: Option<build::Kind>,
    pub explanation: String,
    pub span: Span,
}

/// A procedure's handler, and its outcome.
pub struct Handler {
    pub label: Label,
    returning: Label,
}

struct Lowering<'a> {
    program: &'a Program,
    plan: &'a Plan,
    /// For each procedure.
    handlers: Vec<Handler>,
}

/// The builder with all the procedures in it, and their handlers.
pub fn lower(program: &Program, plan: &Plan) -> Result<(Builder, Vec<Handler>), Errors> {
    let handlers = program.procedures.iter().map(|procedure| handler(procedure, plan)).collect();
    let lowering = Lowering { program, plan, handlers };
    let mut builder = Builder::new(&program.logic);
    if plan.trusting.is_some() {
        builder.trust_logic();
    }
    for members in &program.groups {
        let definitions = members.iter().map(|&member| lowering.procedure(member)).collect();
        let point = members.iter().map(|&member| program.procedures[member].point).max().unwrap_or_default();
        let defined = if members[0] < program.first_own {
            builder.define_imported(Default::default(), definitions)
        } else {
            builder.define(point, definitions)
        };
        defined?;
    }
    Ok((builder, lowering.handlers))
}

fn variables<'a>(locals: impl IntoIterator<Item = &'a Local>) -> impl Iterator<Item = Var> {
    locals.into_iter().map(|each| each.var)
}

/// Makes a reference of a value that has just been bound.
fn mutable(variable: &Local) -> Binding {
    Binding::reference(variable.var, variable.term())
}

fn handler(procedure: &Procedure, plan: &Plan) -> Handler {
    let span = procedure.name.span;
    // References come first: Coma's no-alias rule would refuse `f {x} &x`.
    let (references, values): (Vec<_>, Vec<_>) = procedure.parameters.iter().partition(|each| each.reference);
    let references: Vec<Var> = references.iter().map(|each| each.variable.var).collect();
    let results = variables(procedure.results.iter().chain(&procedure.finals)).map(Parameter::Term).collect();
    let returning =
        Label::writing("return", span, if procedure.trusted { references.clone() } else { Vec::new() }, results);
    let mut parameters: Vec<Parameter> = procedure.types.iter().copied().map(Parameter::Type).collect();
    parameters.extend(references.into_iter().map(Parameter::Reference));
    parameters.extend(values.iter().map(|each| Parameter::Term(each.variable.var)));
    if !procedure.bare || plan.run.is_some() {
        parameters.push(Parameter::Outcome(returning.clone()));
    }
    Handler { label: Label::new(procedure.name.name, span, parameters), returning }
}

impl Lowering<'_> {
    /// The formula; for a run, with the span that finds it among those [`Listed`].
    fn listed(&self, formula: &Term, kind: Option<build::Kind>, explanation: &str) -> Term {
        let Some(mut all) = self.plan.run.as_ref().map(RefCell::borrow_mut) else { return formula.clone() };
        let t = self.program.terms(Span::new(formula.span.file, all.len(), all.len()));
        all.push(Listed { kind, explanation: explanation.to_owned(), span: formula.span });
        t.connect(formula.clone(), Connective::And, t.truth(true))
    }

    /// What a proof may assume, since every store was checked. A run has no need of it.
    fn known(&self, formula: Term) -> Option<Clause> {
        (self.plan.run.is_none() && !is_true(&formula)).then_some(Clause::Assume(formula))
    }

    fn in_bounds<'v>(&self, variables: impl IntoIterator<Item = &'v Local>, span: Span) -> Option<Clause> {
        self.known(Term { span, ..in_bounds(variables, self.program.terms(span)) })
    }

    fn clause(&self, check: &Check) -> Clause {
        let formula = self.listed(&check.formula, Some(check.kind), &check.explanation);
        match self.plan.trusting {
            Some(_) => Clause::Assume(formula),
            None => build::Check::new(check.kind, &check.explanation, formula).into(),
        }
    }

    fn clauses<'c>(&self, checks: impl IntoIterator<Item = &'c Check>) -> Vec<Clause> {
        checks.into_iter().map(|check| self.clause(check)).collect()
    }

    fn postcondition(&self, procedure: &Procedure) -> Vec<Clause> {
        self.in_bounds(procedure.outputs(), procedure.name.span)
            .into_iter()
            .chain(self.clauses(&procedure.ensures))
            .collect()
    }

    /// What a run makes of a procedure with no body: any outputs, if they meet the postcondition.
    fn any_behaviour(&self, procedure: &Procedure, returning: &Label) -> Code {
        let span = procedure.name.span;
        let assumed = procedure.ensures.iter().map(|check| Clause::Assume(self.listed(&check.formula, None, "")));
        let returned = Code::pass(returning, procedure.results.iter().map(|each| each.term()), span).after(assumed);
        let written = procedure.changed().skip(procedure.results.len()).fold(returned, |next, reference| {
            let value = temporary(reference.var.ty);
            Code::arbitrary(value, next.after_assigning(vec![(reference.var, Term::var(value, span))]), span)
        });
        variables(&procedure.results).fold(written, |next, result| Code::arbitrary(result, next, span))
    }

    fn procedure(&self, index: usize) -> Definition {
        let (procedure, Handler { label, returning }) = (&self.program.procedures[index], &self.handlers[index]);
        let span = procedure.name.span;
        let snapshot =
            |each: &super::program::Parameter| Some(Binding::value(each.initial.as_ref()?.var, each.variable.term()));
        let initial: Vec<Binding> = procedure.parameters.iter().filter_map(snapshot).collect();
        let requires: Vec<Clause> =
            self.in_bounds(procedure.inputs(), span).into_iter().chain(self.clauses(&procedure.requires)).collect();
        let assigned = procedure.parameters.iter().filter(|each| !each.reference && each.initial.is_some());
        let body = if procedure.trusted && self.plan.run.is_some() {
            self.any_behaviour(procedure, returning)
        } else if procedure.trusted {
            Code::any(span)
        } else {
            Body::lower(self, index).with_bindings(assigned.map(|each| mutable(&each.variable)).collect())
        };
        if procedure.inline {
            return Definition::new(label.clone(), body.with_bindings(initial).after(requires));
        }
        let has_outcome = matches!(label.parameters().last(), Some(Parameter::Outcome(_)));
        let ensures = if has_outcome { vec![(returning.clone(), self.postcondition(procedure))] } else { Vec::new() };
        Definition::contracted(label.clone(), Contract { initial, requires, ensures }, body)
    }
}
