//! From WHILE to Coma. A procedure is a handler with the outcome `return`; its body follows figure 4 of the report.

mod body;
mod iteration;

use super::program::{Check, Item, Kind, Local, Procedure, Program, in_bounds, walk};
use super::terms::{Names, is_true};
use crate::coma::syntax::{
    self as coma, Argument, Binding, Definition, Expr, ExprKind, Parameter, Prototype, is_reserved_handler_name,
};
use crate::logic::syntax::{Attribute, Claim, Connective, Decl, Ident, Term, Type};
use crate::source::{Name, Span};
use body::{Body, Then};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

/// The handlers that lowered code calls, and so no procedure may be named after.
const PRIMITIVES: [&str; 7] = ["if", "halt", "fail", "unList", "return", "arbitrary", "guarded"];

/// What to add to the program, or to leave out.
#[derive(Default)]
pub struct Plan {
    /// Further invariants, by the head of their loop. They are ready to assert.
    pub invariants: FxHashMap<Span, Vec<Term>>,
    /// Invariants that are assumed once those above are asserted.
    pub hypotheses: FxHashMap<Span, Vec<Term>>,
    /// The program's own checks and lemmas are assumed, so that only the added invariants are proved.
    pub trusting: bool,
    /// The program is lowered to be run, and its clauses are listed here. A bare one returns its final variables.
    pub run: Option<RefCell<Vec<Clause>>>,
}

/// The kind of the [`Clause`] of an `assume`.
pub const ASSUMPTION: &str = "assumption";

/// A formula of a program that is lowered to be run. In the Coma, its span is empty and starts at its index:
/// the Coma interpreter reports only a span, and several checks may share one.
pub struct Clause {
    pub kind: &'static str,
    pub explanation: String,
    pub span: Span,
}

pub struct Lowering<'a> {
    program: &'a Program,
    plan: &'a Plan,
    /// For each procedure.
    handlers: Vec<Name>,
    /// Names that a generated one must not hide.
    taken: FxHashSet<Name>,
}

/// The name of each procedure's handler.
pub fn handler_names(program: &Program) -> Vec<Name> {
    let mut supply = Names::avoiding(program.procedures.iter().map(|procedure| procedure.name.name));
    let name = |procedure: &Procedure| match procedure.name.name {
        name if is_reserved_handler_name(name) || PRIMITIVES.contains(&name.as_str()) => supply.numbered(&name),
        name => name,
    };
    program.procedures.iter().map(name).collect()
}

pub fn lower(program: &Program, plan: &Plan) -> Vec<coma::Item> {
    let handlers = handler_names(program);
    let taken = handlers.iter().chain(&program.primed).copied().collect();
    let lowering = Lowering { program, plan, handlers, taken };
    let (mut items, mut primitives) = lowering.primitives();
    for item in &program.items {
        match item {
            Item::Logic(Decl::Claim(Claim::Goal, ..)) if plan.trusting => {}
            Item::Logic(Decl::Claim(_, name, attributes, formula)) if plan.trusting => {
                items.push(coma::Item::Logic(Decl::Claim(Claim::Axiom, *name, attributes.clone(), formula.clone())))
            }
            Item::Logic(decl) => items.push(coma::Item::Logic(decl.clone())),
            Item::Group(members) => {
                items.append(&mut primitives);
                items.push(coma::Item::Handlers(members.iter().map(|&member| lowering.procedure(member)).collect()))
            }
        }
    }
    items
}

pub fn term_parameter(variable: &Local) -> Parameter {
    Parameter::Term(variable.ident(), variable.ty.clone())
}

pub fn binding(variable: &Local, reference: bool, value: Term) -> Binding {
    Binding { name: variable.ident(), reference, ty: variable.ty.clone(), value }
}

pub fn outcome(name: &str, span: Span, parameters: Vec<Parameter>) -> Parameter {
    Parameter::Outcome(Prototype::new(Ident::new(name, span), parameters))
}

/// The expression as an argument: a handler's name as it is, and anything else in a closure.
fn continuation(expr: Expr) -> Argument {
    Argument::Handler(if matches!(expr.kind, ExprKind::Name(_)) { expr } else { expr.closure(Vec::new()) })
}

fn assuming(formula: Term, next: Expr) -> Expr {
    if is_true(&formula) { next } else { next.after_assuming(formula) }
}

/// `next`, after clauses that are only assertions and assumptions.
fn after_clauses(clauses: Vec<Parameter>, next: Expr) -> Expr {
    clauses.into_iter().rfold(next, |next, clause| match clause {
        Parameter::Assert(formula) => next.after_asserting(formula),
        Parameter::Assume(formula) => next.after_assuming(formula),
        _ => next,
    })
}

impl Lowering<'_> {
    /// The modules and the definitions of the primitives that the program needs.
    fn primitives(&self) -> (Vec<coma::Item>, Vec<coma::Item>) {
        let (span, procedures) = (self.program.build.span, &self.program.procedures);
        let (mut splits, mut chooses) = (false, false);
        for procedure in procedures {
            walk(&procedure.body, &mut |instruction| match &instruction.kind {
                Kind::Split(..) => splits = true,
                Kind::Guarded(arms, _) => chooses |= arms.len() > 1,
                Kind::Loop(each) => chooses |= each.arms.len() > 1,
                _ => {}
            });
        }
        let mut modules = vec![coma::Item::Logic(Decl::use_module("coma.Std", None, span))];
        modules.extend(splits.then(|| coma::Item::Logic(Decl::use_module("coma.List", None, span))));
        let (ident, mut definitions) = (|name: &str| Ident::new(name, span), Vec::new());
        let mut define = |name, parameters| {
            definitions.push(coma::Item::Handlers(vec![Definition::new(
                ident(name),
                parameters,
                true,
                Expr::new(ExprKind::Any, span),
            )]))
        };
        if procedures.iter().any(|procedure| !procedure.results.is_empty()) {
            let value = Parameter::Term(ident("value"), Type::Var(ident("a")));
            define(
                "arbitrary",
                vec![Parameter::Type(ident("a")), outcome("next", span, vec![value, Parameter::Barrier])],
            );
        }
        if chooses {
            let truth = |name| Parameter::Term(ident(name), Type::named("bool", Vec::new(), span));
            let taken = outcome("taken", span, vec![Parameter::Assert(Term::name("test", span))]);
            let others = |clause| outcome("others", span, vec![clause]);
            // A proof may pass over every arm and halt. A run passes over an arm only if a later one can be taken.
            define(
                "guarded",
                match self.plan.run {
                    None => vec![truth("test"), taken, others(Parameter::Barrier)],
                    Some(_) => {
                        vec![truth("test"), truth("later"), taken, others(Parameter::Assert(Term::name("later", span)))]
                    }
                },
            );
        }
        (modules, definitions)
    }

    /// The formula; for a run, with the span that finds its [`Clause`].
    fn listed(&self, formula: Term, kind: &'static str, explanation: &str) -> Term {
        let Some(mut clauses) = self.plan.run.as_ref().map(RefCell::borrow_mut) else { return formula };
        let span = self.program.source.span(clauses.len(), clauses.len());
        clauses.push(Clause { kind, explanation: explanation.to_owned(), span: formula.span });
        let build = self.program.build.at(span);
        build.connect(formula, Connective::And, build.truth(true))
    }

    /// What a proof may assume of the variables, since every store was checked. A run has no need of it.
    fn in_bounds<'v>(&self, variables: impl IntoIterator<Item = &'v Local>, span: Span) -> Term {
        in_bounds(variables.into_iter().filter(|_| self.plan.run.is_none()), self.program.build.at(span))
    }

    fn obligation(&self, formula: Term, kind: &'static str, explanation: &str) -> Parameter {
        let formula = self.listed(formula, kind, explanation);
        if self.plan.trusting {
            Parameter::Assume(formula)
        } else {
            Parameter::Assert(formula.explained(kind, explanation))
        }
    }

    fn clauses<'c>(&self, checks: impl IntoIterator<Item = &'c Check>) -> Vec<Parameter> {
        checks
            .into_iter()
            .map(|check| self.obligation(check.formula.logic.clone(), check.kind, &check.explanation))
            .collect()
    }

    /// That the variables are within their bounds, which every store has checked, and then the contract's clauses.
    fn contract<'v>(&self, variables: impl Iterator<Item = &'v Local>, checks: &[Check], span: Span) -> Vec<Parameter> {
        let bounds = Some(self.in_bounds(variables, span)).filter(|bounds| !is_true(bounds));
        bounds.map(Parameter::Assume).into_iter().chain(self.clauses(checks)).collect()
    }

    fn postcondition(&self, procedure: &Procedure) -> Vec<Parameter> {
        self.contract(procedure.outputs(), &procedure.ensures, procedure.name.span)
    }

    fn procedure(&self, index: usize) -> Definition {
        let (procedure, span) = (&self.program.procedures[index], self.program.procedures[index].name.span);
        // References come first: Coma's no-alias rule would refuse `f {x} &x`.
        let (references, values): (Vec<_>, Vec<_>) = procedure.parameters.iter().partition(|each| each.reference);
        let mut parameters: Vec<Parameter> = references
            .iter()
            .map(|each| Parameter::Reference(each.variable.ident(), each.variable.ty.clone()))
            .collect();
        parameters.extend(values.iter().map(|each| term_parameter(&each.variable)));
        let initial: Vec<Binding> = (procedure.parameters.iter())
            .filter_map(|each| Some(binding(each.initial.as_ref()?, false, each.variable.term())))
            .collect();
        let assigned = values.iter().filter(|each| each.initial.is_some());
        let body = Body::new(self, procedure).whole();
        let body =
            body.with_bindings(assigned.map(|each| binding(&each.variable, true, each.variable.term())).collect());
        let precondition =
            self.contract(procedure.parameters.iter().map(|each| &each.variable), &procedure.requires, span);
        let mut results: Vec<Parameter> = procedure.results.iter().map(term_parameter).collect();
        let body = if self.program.bare && self.plan.run.is_none() {
            body.with_bindings(initial).behind_barrier()
        } else if procedure.inline {
            parameters.push(outcome("return", span, results));
            after_clauses(precondition, body.with_bindings(initial))
        } else {
            let closed = |clauses: Vec<Parameter>| if clauses.is_empty() { vec![Parameter::Barrier] } else { clauses };
            results.extend(procedure.finals.iter().map(term_parameter).chain(closed(self.postcondition(procedure))));
            parameters.extend((!initial.is_empty()).then_some(Parameter::Bind(initial)));
            parameters.extend(closed(precondition).into_iter().chain([outcome("return", span, results)]));
            body
        };
        let mut definition = Definition::new(Ident::new(self.handlers[index], span), parameters, true, body);
        if self.handlers[index] != procedure.name.name {
            definition.prototype.attributes.push(Attribute::Text(Name::new(&format!("owner:{}", procedure.name))));
        }
        definition
    }
}

impl Body<'_> {
    /// The body, with a reference for each result, which starts with any value.
    fn whole(mut self) -> Expr {
        let (procedure, span) = (self.procedure, self.procedure.name.span);
        let mut body = self.proceed(&Then::Code(&procedure.body, &Then::Finish));
        if procedure.inline {
            let direct = after_clauses(self.lowering.clauses(&procedure.ensures), self.passing_results("return", span));
            body =
                body.with_definitions(vec![Definition::new(Ident::new(self.finish, span), Vec::new(), false, direct)]);
        }
        procedure.results.iter().rfold(body, |body, result| {
            let body = body.with_bindings(vec![binding(result, true, result.term())]);
            let next = assuming(self.lowering.in_bounds([result], span), body).closure(vec![term_parameter(result)]);
            Expr::call("arbitrary", vec![Argument::Type(result.ty.clone(), span), Argument::Handler(next)], span)
        })
    }
}
