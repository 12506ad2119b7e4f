//! The VC calculus `C[p,d]`, an arm for each rule.

use super::context::{Context, State};
use super::doubt::Grounds;
use super::instance::Arguments;
use super::machine::{Generator, Step};
use crate::coma::program::{Expr, ExprKind, Mode};

impl<'p> Generator<'p, '_> {
    /// Adds the obligations of `C[mode](expr)` applied to `arguments`.
    pub(super) fn run(
        &mut self,
        expr: &'p Expr,
        mode: Mode,
        mut context: Context,
        arguments: Arguments,
        mut state: State,
    ) -> Step {
        if arguments.values.is_empty() && mode.ignores(expr) {
            return Ok(());
        }
        match &expr.kind {
            // C(h) = h if p, else off(h)
            ExprKind::Local(_) | ExprKind::Global(_) => {
                let (handler, on) = self.look_up(expr, &context);
                let on = on && mode.above;
                if on && let Some(coverage) = &mut self.coverage {
                    coverage.note_call(expr, context.within);
                }
                self.call(handler, on, arguments.at(expr), &context, state)
            }
            // C(e a) = C(e) applied to a, or to C(a) where a is a handler
            ExprKind::Apply(head, given, _) => {
                let (values, closures) = self.arguments(given, mode, &context, &state);
                self.run(head, mode, context, arguments.at(expr).after(values), state)?;
                closures.into_iter().try_for_each(|closure| self.expand_calls(closure))
            }
            // C[p,d](fun π -> e) = (λπ. C[p,d](e)) ∧ off(λπ. C[¬p,¬d](e))
            ExprKind::Closure(closure) => {
                if closure.signature.has_outcomes() {
                    let switched_off = self.switched_off(context.clone());
                    self.enter(closure, mode.flipped(), switched_off, &arguments.values, state.clone())?;
                }
                self.enter(closure, mode, context, &arguments.values, state)
            }
            // C({f} e) = (p → f) ∧ (f → C(e))
            ExprKind::Assert(formula, role, next) => {
                let mut grounds = Grounds::CheckedElsewhere;
                if mode.above && context.is_on() {
                    grounds = Grounds::Obligation(self.obligations.len());
                    self.oblige(expr, formula, *role, &context, &state);
                }
                self.assume(formula, grounds, &context, &mut state);
                self.run(next, mode, context, arguments, state)
            }
            // C(-{f}- e) = f → C(e)
            ExprKind::Assume(formula, next) => {
                let is_given = self.choices.len() <= 1 && context.site.is_none();
                let grounds = if is_given { Grounds::Given } else { Grounds::Restated };
                self.assume(formula, grounds, &context, &mut state);
                self.run(next, mode, context, arguments, state)
            }
            // C[p,d]((! e)) = C[d,d](e)
            ExprKind::Close(body) => {
                self.note_barrier(mode, &state);
                self.run(body, Mode::both(mode.below), context, arguments, state)
            }
            // C[p,d]((? e)) = C[p,p](e)
            ExprKind::Open(body) => self.run(body, Mode::both(mode.above), context, arguments, state),
            ExprKind::Any => Ok(()),
            // C[p,d](e [h π = b]) = let h = λπ. C[1,0](b) in C[p,d](e) ∧ ∀π. C[0,p](b)
            ExprKind::Define(body, group) => {
                let defined = self.define(group, &mut context, false);
                self.run(body, mode, context.clone(), arguments, state.clone())?;
                if mode.above {
                    self.check_definitions(group, &defined, &context, &state)?;
                }
                self.expand_group(group, &defined)
            }
            ExprKind::Bind(bindings, body) => {
                self.bind(bindings, &mut context, &mut state);
                self.run(body, mode, context, arguments, state)
            }
            ExprKind::Assign(writes, next) => {
                self.assign(writes, &context, &mut state);
                self.run(next, mode, context, arguments, state)
            }
        }
    }
}
