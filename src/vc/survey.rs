//! Runs the calculus on control alone, with every term `true`, to learn which code a VC checks.

use super::Form;
use super::context::State;
use super::coverage::Coverage;
use super::machine::{Generator, Step};
use crate::coma::module::Module;
use crate::coma::program::{Global, Mode};
use crate::logic::dag::Dag;
use crate::source::limits;

/// Of the handler's own VC, `∀π. C[0,1](b)`.
pub(super) fn of_definition(module: &Module, global: &Global) -> Coverage {
    if !global.handler().body.hides {
        return Coverage::default();
    }
    survey(module, false, |generator| generator.verify(global).map(drop))
}

/// Of what any caller would prove, `C[1,0](b)`, with outcomes that oblige nothing.
pub(super) fn of_callers(module: &Module, global: &Global) -> Coverage {
    survey(module, true, |generator| generator.call_from_nowhere(global))
}

fn survey<'p>(module: &'p Module, wants_duties: bool, work: impl FnOnce(&mut Generator<'p, '_>) -> Step) -> Coverage {
    let mut dag = Dag::default();
    let mut generator = Generator::new(&mut dag, &module.scope.theory, Form::Compact, limits::COMPACT_EXPANSIONS);
    generator.coverage = Some(Coverage { wants_duties, ..Coverage::default() });
    let cut_short = work(&mut generator).is_err();
    let mut coverage = Coverage { cut_short, ..generator.coverage.unwrap_or_default() };
    // What is left are calls to unknown handlers, which no assertion stands behind.
    if wants_duties {
        coverage.duties.extend(generator.obligations.into_iter().map(|obligation| (None, obligation)));
    }
    coverage
}

impl<'p> Generator<'p, '_> {
    fn call_from_nowhere(&mut self, global: &'p Global) -> Step {
        let handler = global.handler();
        let context = self.context_of(global);
        let mut state = State::default();
        let arguments = self.arbitrary(&handler.signature, &context, false, &mut state);
        self.enter(handler, Mode::CALLER, context, &arguments, state)?;
        self.expand_globals()
    }
}
