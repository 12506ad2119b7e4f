//! Applies handlers: at once, or in the compact form when all their callers are known.

use super::context::{Context, HandlerId, State, Value};
use super::instance::{Arguments, Call, Meaning};
use super::machine::{Generator, Step, TooLarge};
use super::site::Site;
use super::{Form, Obligation};
use crate::coma::program::{Group, Handler, Mode, Parameter, Signature, Surface};
use crate::logic::dag::{FALSE, Parts};
use crate::source::limits;

impl<'p> Generator<'p, '_> {
    fn with_parameters(&mut self, signature: &Signature, mut context: Context, arguments: &[Value]) -> Context {
        for (parameter, &value) in signature.parameters.iter().zip(arguments) {
            self.set(&mut context, parameter.id(), value);
        }
        context
    }

    pub fn enter(
        &mut self,
        handler: &'p Handler,
        mode: Mode,
        context: Context,
        arguments: &[Value],
        state: State,
    ) -> Step {
        if mode.ignores(&handler.body) {
            return Ok(());
        }
        let context = self.with_parameters(&handler.signature, context, arguments);
        self.run(&handler.body, mode, context, Arguments::default(), state)
    }

    /// Applies a handler. In the compact form a first-order one waits for its other callers, unless it is only a
    /// contract: that is checked at each call, so that a failure can name the call.
    pub fn call(&mut self, id: HandlerId, on: bool, arguments: Arguments, caller: &Context, state: State) -> Step {
        // Switched off and given no handler, it has no way to an obligation.
        if !on && !arguments.values.iter().any(|value| matches!(value, Value::Handler(_, true))) {
            return Ok(());
        }
        let waits = match self.instances[id.0].meaning {
            Meaning::Defined { handler, .. } => {
                handler.signature.is_first_order() && handler.body.surface == Surface::Code
            }
            Meaning::Passed(expr, _, formal) => formal.is_first_order() && !expr.is_name(),
            Meaning::Unknown { .. } | Meaning::Probe(_) => false,
        };
        if waits && self.form == Form::Compact {
            self.instances[id.0].calls.push(Call { arguments, outer_site: caller.site, state });
            return Ok(());
        }
        self.expand(id, on, Call { arguments, outer_site: caller.site, state })
    }

    pub fn expand_group(&mut self, group: &'p Group, defined: &[HandlerId]) -> Step {
        // The order is callers first, so one pass does it; the loop keeps any other order from losing a call.
        while defined.iter().any(|id| !self.instances[id.0].calls.is_empty()) {
            group
                .components
                .iter()
                .flat_map(|component| &component.members)
                .try_for_each(|&index| self.expand_calls(defined[index]))?;
        }
        Ok(())
    }

    /// Expands a handler once for all the calls that wait for it.
    pub fn expand_calls(&mut self, id: HandlerId) -> Step {
        let (calls, horizon) = (std::mem::take(&mut self.instances[id.0].calls), self.instances[id.0].horizon);
        self.join(calls, horizon).map_or(Ok(()), |call| self.expand(id, true, call))
    }

    fn expand(&mut self, id: HandlerId, on: bool, Call { arguments, outer_site, state }: Call) -> Step {
        self.budget = self.budget.checked_sub(1).filter(|_| self.dag.size() <= limits::VC_NODES).ok_or(TooLarge)?;
        let (meaning, context) = (self.instances[id.0].meaning.clone(), self.instances[id.0].context.clone());
        let mut context = if on { context } else { self.switched_off(context) };
        match meaning {
            Meaning::Defined { handler, top_level, shadows_outcome, marker } => {
                let site =
                    arguments.site.map(|site| Site { callee: handler.signature.name, shadows_outcome, marker, ..site });
                if top_level {
                    context.site = outer_site.or(site);
                }
                context.contract = site.filter(|_| handler.body.surface == Surface::Contract);
                context.within = Some(handler.signature.id);
                self.enter(handler, Mode::CALLER, context, &arguments.values, state)
            }
            Meaning::Passed(expr, mode, _) => self.run(expr, mode, context, Arguments::new(arguments.values), state),
            Meaning::Unknown { signature, on_cycle } => {
                if let Some(call) = outer_site.filter(|_| on_cycle).or(arguments.site).filter(|_| on) {
                    self.obligations.push(Obligation::of_unknown_call(
                        state.path,
                        Site { callee: signature.name, ..call },
                        on_cycle,
                    ));
                }
                self.call_outcomes(signature, context, &arguments.values, &state)
            }
            Meaning::Probe(probe) => {
                if let Some((locations, wanted)) = probe.filter(|_| on) {
                    let given = locations
                        .into_iter()
                        .map(Value::Reference)
                        .chain(arguments.values)
                        .filter_map(|value| state.read(value));
                    let equations: Parts =
                        given.zip(wanted).map(|(given, wanted)| self.dag.equal(given, wanted)).collect();
                    let same = self.dag.and(&equations);
                    self.obligations.push(Obligation::internal(state.path, self.dag.implies(same, FALSE)));
                }
                Ok(())
            }
        }
    }

    /// An unknown handler may call each of its outcomes, with any values, after any of that outcome's pre-writes.
    fn call_outcomes(
        &mut self,
        signature: &'p Signature,
        context: Context,
        arguments: &[Value],
        state: &State,
    ) -> Step {
        let context = self.with_parameters(signature, context, arguments);
        for pair in signature.parameters.iter().zip(arguments) {
            if let (Parameter::Outcome(outcome), &Value::Handler(given, on)) = pair {
                let mut state = state.clone();
                // What the unknown handler passes on is its own: if it is on, its call has failed already.
                let values = self.arbitrary(outcome, &context, false, &mut state);
                self.call(given, on, Arguments::new(values), &context, state)?;
            }
        }
        Ok(())
    }
}
