//! Runs the calculus on control alone, with every term `true`, to learn which code a VC checks.

use super::context::State;
use super::machine::{Generator, Step};
use super::{Form, Obligation};
use crate::coma::module::Module;
use crate::coma::program::{Expr, ExprKind, Global, Mode};
use crate::logic::dag::Dag;
use crate::logic::types::Id;
use crate::source::limits;

/// An expression, by its address. Spans will not do: a front end gives one to many expressions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node(usize);

impl Node {
    pub fn of(expr: &Expr) -> Node {
        Node(std::ptr::from_ref(expr).addr())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Call {
    /// The handler that leaves this call to its own callers.
    pub within: Option<Id>,
    pub callee: Id,
}

#[derive(Default)]
pub(super) struct Coverage {
    /// The assertions and the calls that were met switched on.
    pub checked: Vec<Node>,
    /// The calls that were met switched on.
    pub calls: Vec<Call>,
    /// The handlers that left an assertion to a caller.
    pub obliging: Vec<Id>,
    /// What would be obliged, with the assertion behind it. Only [`of_callers`] gives these.
    pub duties: Vec<(Option<Node>, Obligation)>,
    pub wants_duties: bool,
    /// The VC is past the limits, so the rest is only a part.
    pub cut_short: bool,
}

impl Coverage {
    pub fn note_call(&mut self, name: &Expr, within: Option<Id>) {
        self.checked.push(Node::of(name));
        match &name.kind {
            ExprKind::Global(global) => self.calls.push(Call { within, callee: global.handler().signature.id }),
            ExprKind::Local(signature) => self.calls.push(Call { within, callee: signature.id }),
            _ => {}
        }
    }
}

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
