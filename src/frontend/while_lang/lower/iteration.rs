//! Loops: a recursive handler whose invariants stand above its barrier.

use super::super::program::{Check, Loop};
use super::body::{Body, Then};
use super::{after_clauses, assuming, binding, continuation};
use crate::coma::syntax::{Argument, Binding, Definition, Expr, Parameter};
use crate::logic::syntax::{Ident, Type};
use crate::source::Name;

impl Body<'_> {
    pub fn iteration(&mut self, each: &Loop, out: Name) -> Expr {
        let (span, build, handler) = (each.head, self.build(each.head), self.fresh("loop"));
        let turn = assuming(self.lowering.in_bounds(&each.modified, span), self.turn(each, handler, out));
        let turn = each.counter.iter().fold(turn, |turn, counter| turn.after_assuming(counter.in_range(build)));
        let body = after_clauses(self.invariants(each), turn.behind_barrier());
        let start = Expr::name(&handler, span).with_definitions(vec![Definition::new(
            Ident::new(handler, span),
            Vec::new(),
            true,
            body,
        )]);
        let Some(counter) = &each.counter else { return start };
        let start = start.with_bindings(vec![binding(&counter.variable, true, counter.first.0.term())]);
        let entered =
            vec![Argument::Term(counter.is_entered(build)), continuation(start), continuation(Expr::name(&out, span))];
        let range = [&counter.first, &counter.last];
        let bound = Expr::call("if", entered, span)
            .with_bindings(range.map(|(variable, value)| binding(variable, false, value.value.logic.clone())).into());
        self.checked(range.into_iter().flat_map(|(_, value)| &value.checks), bound)
    }

    fn invariants(&self, each: &Loop) -> Vec<Parameter> {
        let plan = self.lowering.plan;
        let own = |check: &Check| match check.formula.logic.clone() {
            formula if self.procedure.inline || plan.trusting || plan.run.is_some() => {
                self.lowering.obligation(formula, check.kind, &check.explanation)
            }
            // Given no kind, the VC generator says whether the loop is being entered or repeated.
            formula => Parameter::Assert(formula.attributed(&format!("expl:{}", check.explanation))),
        };
        let added = plan.invariants.get(&each.head).into_iter().flatten().cloned().map(Parameter::Assert);
        let assumed = plan.hypotheses.get(&each.head).into_iter().flatten().cloned().map(Parameter::Assume);
        each.invariants.iter().map(own).chain(added).chain(assumed).collect()
    }

    /// One test of the guards, and what it leads to.
    fn turn(&mut self, each: &Loop, handler: Name, out: Name) -> Expr {
        let (span, build) = (each.head, self.build(each.head));
        let again = if each.counter.is_some() || each.variant.is_some() { self.fresh("next") } else { handler };
        let at_the_end = Then::Jump(Ident::new(again, each.closing));
        let outer = self.innermost_loop.replace((out, again));
        let taken = match &each.arms[..] {
            [only] => self.proceed(&Then::Code(&only.body, &at_the_end)),
            arms => self.choice(arms, &at_the_end, span),
        };
        self.innermost_loop = outer;
        let test = Argument::Term(build.any(each.arms.iter().map(|arm| arm.guard.value.logic.clone())));
        let turn = Expr::call("if", vec![test, continuation(taken), continuation(Expr::name(&out, span))], span);
        let turn = self.checked(each.arms.iter().flat_map(|arm| &arm.guard.checks), turn);
        if again == handler {
            return turn;
        }
        let (mut repeat, mut snapshots) = (Expr::name(&handler, each.closing), Vec::new());
        if let Some(variant) = &each.variant {
            for value in variant.terms() {
                let name = Ident::new(self.fresh("variant'before"), variant.span);
                snapshots.push(Binding { name, reference: false, ty: Type::named("int", Vec::new(), span), value });
            }
            let build = build.at(variant.span);
            let before = snapshots.iter().map(|snapshot| build.variable(snapshot.name.name)).collect();
            let decreases =
                self.lowering.obligation(build.decreases(before, variant.terms()), "variant", &variant.explanation);
            repeat = after_clauses(vec![decreases], repeat);
        }
        let step = each.counter.iter().map(|counter| (counter.variable.ident(), counter.successor(build)));
        let next = Definition::new(Ident::new(again, span), Vec::new(), false, repeat.after_assigning(step.collect()));
        turn.with_definitions(vec![next]).with_bindings(snapshots)
    }
}
