//! Instructions, by figure 4: each becomes Coma around what follows it.

use super::super::program::{Argument as Given, Arm, Call, Check, Instruction, Kind, Procedure, Word};
use super::super::terms::{Builder, Names};
use super::{
    ASSUMPTION, Lowering, PRIMITIVES, after_clauses, assuming, binding, continuation, outcome, term_parameter,
};
use crate::coma::syntax::{Argument, Definition, Expr, ExprKind};
use crate::logic::syntax::Ident;
use crate::source::{Name, Span};

/// What follows an instruction: the figure's `k`.
pub enum Then<'t> {
    Code(&'t [Instruction], &'t Then<'t>),
    /// The end of the body.
    Finish,
    /// The span is where reports say that the jump is made.
    Jump(Ident),
    /// A handler that holds `rest`, lowered above the barrier or under it.
    Joined {
        handler: Ident,
        hidden: bool,
        rest: &'t Then<'t>,
    },
}

fn jump_to(handler: Ident) -> Expr {
    Expr::name(&handler.name, handler.span)
}

pub struct Body<'a> {
    pub lowering: &'a Lowering<'a>,
    pub procedure: &'a Procedure,
    counts: Names,
    /// The figure's `b` and `c`.
    pub innermost_loop: Option<(Name, Name)>,
    /// In an inline procedure, the handler that asserts `ensures` and returns directly.
    pub finish: Name,
    /// Under a `barrier`: the handler that returns through the postcondition.
    wrapper: Option<Name>,
}

impl<'a> Body<'a> {
    pub fn new(lowering: &'a Lowering<'a>, procedure: &'a Procedure) -> Body<'a> {
        let variables = procedure.variables.iter().map(|variable| variable.name());
        let counts = Names::avoiding(variables.chain(PRIMITIVES.map(Name::new)));
        let mut body = Body { lowering, procedure, counts, innermost_loop: None, finish: Name::new(""), wrapper: None };
        body.finish = body.fresh("finish");
        body
    }

    /// A name that hides no procedure and no variable.
    pub fn fresh(&mut self, stem: &str) -> Name {
        loop {
            let name = self.counts.fresh(stem);
            if !self.lowering.taken.contains(&name) {
                return name;
            }
        }
    }

    pub fn build(&self, span: Span) -> Builder {
        self.lowering.program.build.at(span)
    }

    pub fn checked<'c>(&self, checks: impl IntoIterator<Item = &'c Check>, next: Expr) -> Expr {
        after_clauses(self.lowering.clauses(checks), next)
    }

    pub fn passing_results(&self, handler: &str, span: Span) -> Expr {
        Expr::call(handler, self.procedure.results.iter().map(|result| Argument::Term(result.term())).collect(), span)
    }

    fn leave(&self, at_the_end: bool, span: Span) -> Expr {
        match self.wrapper {
            _ if self.lowering.program.bare && self.lowering.plan.run.is_some() && at_the_end => Expr::call(
                "return",
                self.procedure.finals.iter().map(|each| Argument::Term(each.term())).collect(),
                span,
            ),
            _ if self.lowering.program.bare => Expr::name("halt", span),
            Some(wrapper) => self.passing_results(&wrapper, span),
            None if self.procedure.inline => Expr::name(&self.finish, span),
            None => self.passing_results("return", span),
        }
    }

    pub fn proceed(&mut self, then: &Then) -> Expr {
        match then {
            Then::Code([first, rest @ ..], outer) => self.instruction(first, &Then::Code(rest, outer)),
            Then::Finish => self.leave(true, self.procedure.closing),
            Then::Jump(handler) => jump_to(*handler),
            Then::Joined { handler, hidden, .. } if *hidden == self.wrapper.is_some() => jump_to(*handler),
            // What follows a `barrier` is lowered again, to return through the postcondition.
            Then::Code([], rest) | Then::Joined { rest, .. } => self.proceed(rest),
        }
    }

    /// The handler that `then` only jumps to, if there is one.
    fn jump(&self, then: &Then) -> Option<Ident> {
        match then {
            Then::Code([], rest) => self.jump(rest),
            Then::Jump(handler) => Some(*handler),
            Then::Joined { handler, hidden, .. } if *hidden == self.wrapper.is_some() => Some(*handler),
            _ => None,
        }
    }

    /// Lowers `inside`, which may reach `then` many times, by way of the figure's `out`.
    pub fn joining(&mut self, span: Span, then: &Then, inside: impl FnOnce(&mut Self, Name, &Then) -> Expr) -> Expr {
        let hidden = self.wrapper.is_some();
        if let Some(handler) = self.jump(then) {
            return inside(self, handler.name, &Then::Joined { handler, hidden, rest: then });
        }
        let handler = Ident::new(self.fresh("out"), span);
        let (inside, rest) =
            (inside(self, handler.name, &Then::Joined { handler, hidden, rest: then }), self.proceed(then));
        if !hidden
            && self.innermost_loop.is_none()
            && self.procedure.last_barrier.is_some_and(|barrier| barrier.start >= span.end)
        {
            // The figure's `(? k)` would open a barrier in `k` to the callers. As an argument, `k` keeps its mode.
            let head = inside.closure(vec![outcome(&handler.name, span, Vec::new())]);
            return Expr::new(ExprKind::Apply(Box::new(head), vec![continuation(rest)]), span);
        }
        let rest = Expr::new(ExprKind::Open(Box::new(rest)), span);
        inside.with_definitions(vec![Definition::new(handler, Vec::new(), false, rest)])
    }

    /// Runs any arm whose guard holds. One does.
    pub fn choice(&mut self, arms: &[Arm], then: &Then, span: Span) -> Expr {
        let bodies: Vec<Expr> = arms.iter().map(|arm| self.proceed(&Then::Code(&arm.body, then))).collect();
        arms.iter().zip(bodies).enumerate().rfold(Expr::name("halt", span), |others, (index, (arm, body))| {
            let (later, mut arguments) = (&arms[index + 1..], vec![Argument::Term(arm.guard.value.logic.clone())]);
            if !later.is_empty() && self.lowering.plan.run.is_some() {
                arguments
                    .push(Argument::Term(self.build(span).any(later.iter().map(|arm| arm.guard.value.logic.clone()))));
            }
            arguments.extend([continuation(body), continuation(others)]);
            Expr::call(if later.is_empty() { "if" } else { "guarded" }, arguments, span)
        })
    }

    fn instruction(&mut self, instruction: &Instruction, then: &Then) -> Expr {
        let span = instruction.span;
        match &instruction.kind {
            Kind::Word(word) => self.word(*word, then, span),
            Kind::Assert(check) => {
                let next = self.proceed(then);
                self.checked([check], next)
            }
            Kind::Assume(formula) => {
                self.proceed(then).after_assuming(self.lowering.listed(formula.logic.clone(), ASSUMPTION, ""))
            }
            Kind::Let(variable, value) => {
                let next = self.proceed(then).with_bindings(vec![binding(variable, true, value.value.logic.clone())]);
                self.checked(&value.checks, next)
            }
            Kind::Split(head, tail, list) => {
                let next =
                    self.proceed(then).with_bindings([head, tail].map(|each| binding(each, true, each.term())).into());
                let next = assuming(self.lowering.in_bounds([head], span), next)
                    .closure([head, tail].map(term_parameter).into());
                let (ty, value) = (Argument::Type(head.ty.clone(), span), Argument::Term(list.value.logic.clone()));
                // The figure has `absurd` for the empty list, which the checks have ruled out in the user's words.
                let arguments = vec![ty, value, Argument::Handler(next), continuation(Expr::name("halt", span))];
                self.checked(&list.checks, Expr::call("unList", arguments, span))
            }
            Kind::Assign(writes) => {
                let stores =
                    writes.iter().map(|(variable, value)| (variable.ident(), value.value.logic.clone())).collect();
                let next = Expr { span, ..self.proceed(then).after_assigning(stores) };
                self.checked(writes.iter().flat_map(|(_, value)| &value.checks), next)
            }
            Kind::Call(call) => self.call(call, then),
            Kind::Block(body) => self.proceed(&Then::Code(body, then)),
            Kind::If(arm, otherwise) => self.joining(span, then, |body, _, out| {
                let [yes, no] =
                    [&arm.body, otherwise].map(|branch| continuation(body.proceed(&Then::Code(branch, out))));
                body.checked(
                    &arm.guard.checks,
                    Expr::call("if", vec![Argument::Term(arm.guard.value.logic.clone()), yes, no], span),
                )
            }),
            Kind::Guarded(arms, some_guard) => self.joining(span, then, |body, _, out| {
                let choice = body.choice(arms, out, span);
                body.checked(arms.iter().flat_map(|arm| &arm.guard.checks).chain([some_guard]), choice)
            }),
            Kind::Loop(each) => self.joining(span, then, |body, out, _| body.iteration(each, out)),
        }
    }

    fn word(&mut self, word: Word, then: &Then, span: Span) -> Expr {
        let jumps = self.innermost_loop;
        let jump = |pick: fn((Name, Name)) -> Name| Expr::name(jumps.map(pick).map_or("fail", Name::as_str), span);
        match word {
            Word::Halt => Expr::name("halt", span),
            Word::Break => jump(|(out, _)| out),
            Word::Continue => jump(|(_, again)| again),
            Word::Return => self.leave(false, span),
            Word::Barrier if self.wrapper.is_none() => {
                let name = self.fresh("ensured");
                self.wrapper = Some(name);
                let hidden = self.proceed(then).behind_barrier();
                self.wrapper = None;
                let results = self.procedure.results.iter().map(term_parameter).collect();
                let wrapper = after_clauses(
                    self.lowering.postcondition(self.procedure),
                    self.passing_results("return", span).behind_barrier(),
                );
                hidden.with_definitions(vec![Definition::new(Ident::new(name, span), results, false, wrapper)])
            }
            Word::Skip | Word::Barrier => self.proceed(then),
        }
    }

    fn call(&mut self, call: &Call, then: &Then) -> Expr {
        let next = self
            .proceed(then)
            .with_bindings(call.results.iter().map(|each| binding(each, true, each.term())).collect());
        let next = match call.results.is_empty() {
            true => continuation(next),
            false => Argument::Handler(next.closure(call.results.iter().map(term_parameter).collect())),
        };
        let (references, values): (Vec<_>, Vec<_>) =
            call.arguments.iter().partition(|each| matches!(each, Given::Reference(_)));
        let arguments = references.into_iter().chain(values).map(|argument| match argument {
            Given::Reference(variable) => Argument::Reference(variable.ident()),
            Given::Value(_) => Argument::Term(argument.term()),
        });
        let applied = Expr::call(&self.lowering.handlers[call.callee], arguments.chain([next]).collect(), call.span);
        let descent = call.descent(self.procedure, self.lowering.program);
        let descent = descent.map(|(formula, explanation)| self.lowering.obligation(formula, "variant", &explanation));
        self.checked(call.checks(), after_clauses(descent.into_iter().collect(), applied))
    }
}
