//! Instructions, by figure 4: each becomes Coma around what follows it.

use super::super::program::{
    Argument as Given, Arm, Binder, Block, Call, Check, Instruction, Kind, Loop, Procedure, Word, guard_checks,
};
use super::{Lowering, mutable, variables};
use crate::build::{self, Argument, Binding, Case, Clause, Code, Definition, Label, Parameter};
use crate::logic::term::Term;
use crate::logic::types::Id;
use crate::source::Span;
use rustc_hash::FxHashSet;

/// What follows an instruction: the figure's `k`.
enum Then<'t> {
    Code(&'t [Instruction], &'t Then<'t>),
    /// The end of the body.
    Finish,
    /// The span is where reports say that the jump is made.
    Jump(&'t Label, Span),
    /// A handler that holds `rest`, lowered above the barrier or under it.
    Joined {
        handler: &'t Label,
        span: Span,
        hidden: bool,
        rest: &'t Then<'t>,
    },
}

pub struct Body<'a> {
    lowering: &'a Lowering<'a>,
    procedure: &'a Procedure,
    returning: &'a Label,
    /// The figure's `b` and `c`.
    innermost_loop: Option<(Label, Label)>,
    /// In an inline procedure, the handler that asserts `ensures` and returns directly.
    finish: Label,
    /// Under a `barrier`, where the procedure returns through its postcondition.
    hidden: bool,
    /// The handlers that some code jumps to.
    reached: FxHashSet<Id>,
}

impl Then<'_> {
    fn is_the_end(&self) -> bool {
        match self {
            Then::Code([], rest) | Then::Joined { rest, .. } => rest.is_the_end(),
            then => matches!(then, Then::Finish),
        }
    }
}

fn plain(name: &str, span: Span) -> Label {
    Label::new(name, span, Vec::new())
}

impl<'a> Body<'a> {
    /// The body, with a reference for each result, which starts with any value.
    pub fn lower(lowering: &'a Lowering<'a>, index: usize) -> Code {
        let (procedure, returning) = (&lowering.program.procedures[index], &lowering.handlers[index].returning);
        let span = procedure.name.span;
        let mut body = Body {
            lowering,
            procedure,
            returning,
            innermost_loop: None,
            finish: plain("finish", span),
            hidden: false,
            reached: FxHashSet::default(),
        };
        let mut code = body.proceed(&Then::Code(&procedure.body, &Then::Finish));
        if procedure.inline {
            let direct = body.checked(&procedure.ensures, body.passing_results(span));
            code = code.with_definitions(vec![Definition::new(body.finish, direct)]);
        }
        for result in procedure.results.iter().rev() {
            code = Code::arbitrary(
                result.var,
                code.with_bindings(vec![mutable(result)]).after(lowering.in_bounds([result], span)),
                span,
            );
        }
        code = code.after(lowering.clauses(procedure.inhabited.iter().filter(|_| lowering.plan.run.is_none())));
        lowering.plan.trusting.into_iter().fold(code, |code, selector| Code::arbitrary(selector, code, span))
    }

    fn checked<'c>(&self, checks: impl IntoIterator<Item = &'c Check>, next: Code) -> Code {
        next.after(self.lowering.clauses(checks))
    }

    fn passing_results(&self, span: Span) -> Code {
        Code::pass(
            self.returning,
            self.procedure.results.iter().chain(&self.procedure.finals).map(|each| each.term()),
            span,
        )
    }

    fn leave(&self, at_the_end: bool, span: Span) -> Code {
        if self.procedure.bare && !(at_the_end && self.lowering.plan.run.is_some()) {
            Code::halt(span)
        } else if self.procedure.inline && !self.hidden {
            Code::jump(&self.finish, span)
        } else {
            self.passing_results(span)
        }
    }

    /// The handler that `then` only jumps to, if there is one.
    fn jump<'t>(&self, then: &Then<'t>) -> Option<(&'t Label, Span)> {
        match *then {
            Then::Code([], rest) => self.jump(rest),
            Then::Jump(handler, span) => Some((handler, span)),
            Then::Joined { handler, span, hidden, .. } if hidden == self.hidden => Some((handler, span)),
            _ => None,
        }
    }

    fn proceed(&mut self, then: &Then) -> Code {
        match (then, self.jump(then)) {
            (_, Some((handler, span))) => {
                self.reached.insert(handler.id());
                Code::jump(handler, span)
            }
            (Then::Code([first, rest @ ..], outer), _) => self.instruction(first, &Then::Code(rest, outer)),
            // What follows a `barrier` is lowered again, to return through the postcondition.
            (Then::Code([], rest) | Then::Joined { rest, .. }, _) => self.proceed(rest),
            _ => self.leave(true, self.procedure.closing),
        }
    }

    /// Lowers `inside`, which may reach `then` many times, by way of the figure's `out`.
    fn joining(&mut self, span: Span, then: &Then, inside: impl FnOnce(&mut Self, &Label, &Then) -> Code) -> Code {
        let hidden = self.hidden;
        if let Some((handler, span)) = self.jump(then) {
            return inside(self, handler, &Then::Joined { handler, span, hidden, rest: then });
        }
        let handler = plain("out", span);
        let inside = inside(self, &handler, &Then::Joined { handler: &handler, span, hidden, rest: then });
        if !self.reached.contains(&handler.id()) && then.is_the_end() {
            return inside;
        }
        let rest = self.proceed(then);
        let barrier_follows = self.procedure.last_barrier.is_some_and(|barrier| barrier.start >= span.end);
        if !hidden && self.innermost_loop.is_none() && barrier_follows {
            // The figure's `(? k)` would open a barrier in `k` to the callers. As an argument, `k` keeps its mode.
            return inside.closure(vec![Parameter::Outcome(handler)]).applied(vec![rest.continuation()], span);
        }
        inside.with_definitions(vec![Definition::new(handler, rest.opened())])
    }

    /// Runs any arm whose guard holds. One does.
    fn choice(&mut self, arms: &[Arm], then: &Then, span: Span) -> Code {
        let bodies: Vec<Code> = arms.iter().map(|arm| self.proceed(&Then::Code(&arm.body, then))).collect();
        bodies.into_iter().enumerate().rfold(Code::halt(span), |others, (index, body)| {
            let (test, later) = (arms[index].guard.value.clone(), &arms[index + 1..]);
            if later.is_empty() {
                return Code::branch(test, body, others, span);
            }
            // A proof may pass over every arm and halt. A run passes over an arm only if a later one can be taken.
            let any_later = |_| self.lowering.program.terms(span).any(later.iter().map(|arm| arm.guard.value.clone()));
            Code::guarded(test, self.lowering.plan.run.as_ref().map(any_later), body, others, span)
        })
    }

    fn instruction(&mut self, instruction: &Instruction, then: &Then) -> Code {
        let span = instruction.span;
        match &instruction.kind {
            Kind::Word(word) => self.word(*word, then, span),
            Kind::Assert(check) => self.proceed(then).after([self.lowering.clause(check)]),
            Kind::Restore(checks) => self.proceed(then).after(self.lowering.clauses(checks)),
            Kind::Assume(formula) => {
                self.proceed(then).after([Clause::Assume(self.lowering.listed(formula, None, ""))])
            }
            Kind::Let(variable, value) => {
                let next =
                    self.proceed(then).with_bindings(vec![Binding::reference(variable.var, value.value.clone())]);
                self.checked(&value.checks, next)
            }
            Kind::Unpack(binder, whole) => {
                let next = self.proceed(then);
                // The figure has `absurd` for an empty list, which the checks rule out.
                let terms = self.lowering.program.terms(binder.span);
                self.checked(
                    &whole.checks,
                    self.with_references(binder, next).unpacking(terms, &binder.pattern, &whole.value),
                )
            }
            Kind::Assign(writes) => {
                let stores = writes.iter().map(|(variable, value)| (variable.var, value.value.clone())).collect();
                let mut next = self.proceed(then).after_assigning(stores);
                next.span = span;
                self.checked(writes.iter().flat_map(|(_, value)| &value.checks), next)
            }
            Kind::Call(call) => self.call(call, then),
            Kind::Block(body) => self.proceed(&Then::Code(body, then)),
            Kind::If(arm, otherwise) => self.joining(span, then, |body, _, out| {
                let [yes, no] = [&arm.body, otherwise].map(|branch| body.proceed(&Then::Code(branch, out)));
                body.checked(&arm.guard.checks, Code::branch(arm.guard.value.clone(), yes, no, span))
            }),
            Kind::Match(subject, arms) => self.joining(span, then, |body, _, out| {
                let cases = body.cases(&subject.value, arms, out);
                body.checked(&subject.checks, cases)
            }),
            Kind::Guarded(arms, some_guard) => self.joining(span, then, |body, _, out| {
                let choice = body.choice(arms, out, span);
                body.checked(guard_checks(arms).chain([some_guard]), choice)
            }),
            Kind::Loop(each) => self.joining(span, then, |body, out, _| body.iteration(each, out)),
        }
    }

    fn word(&mut self, word: Word, then: &Then, span: Span) -> Code {
        match (word, &self.innermost_loop) {
            (Word::Halt, _) => Code::halt(span),
            (Word::Break, Some((target, _))) | (Word::Continue, Some((_, target))) => Code::jump(target, span),
            (Word::Break | Word::Continue, None) => Code::fail(span),
            (Word::Return, _) => self.leave(false, span),
            (Word::Barrier, _) if !self.hidden => {
                self.hidden = true;
                let mut rest = self.proceed(then).behind_barrier();
                self.hidden = false;
                rest.span = span;
                rest.ensuring(self.returning, self.lowering.postcondition(self.procedure))
            }
            (Word::Skip | Word::Barrier, _) => self.proceed(then),
        }
    }

    fn cases(&mut self, subject: &Term, arms: &[(Binder, Block)], then: &Then) -> Code {
        let mut cases = Vec::new();
        for (binder, body) in arms {
            let body = self.proceed(&Then::Code(body, then));
            cases.push(Case { pattern: &binder.pattern, body: self.with_references(binder, body), span: binder.span });
        }
        Code::cases(self.lowering.program.terms(subject.span), subject.clone(), cases)
    }

    /// Makes references of the variables that a pattern has just bound.
    fn with_references(&self, binder: &Binder, next: Code) -> Code {
        let next = next.with_bindings(binder.variables.iter().map(mutable).collect());
        next.after(self.lowering.in_bounds(&binder.variables, binder.span))
    }

    fn call(&mut self, call: &Call, then: &Then) -> Code {
        let next = self.proceed(then).with_bindings(call.results.iter().map(mutable).collect());
        let next = next.after(self.lowering.known(call.conserved.clone()));
        let mut arguments: Vec<Argument> = call.types.iter().copied().map(Argument::Type).collect();
        let (references, values): (Vec<_>, Vec<_>) =
            call.arguments.iter().partition(|each| matches!(each, Given::Reference(_)));
        arguments.extend(references.into_iter().chain(values).map(|argument| match argument {
            Given::Reference(variable) => Argument::Reference(variable.var),
            Given::Value(value) => Argument::Term(value.value.clone()),
        }));
        arguments.push(match &call.results[..] {
            [] => next.continuation(),
            results => Argument::Handler(next.closure(variables(results).map(Parameter::Term).collect())),
        });
        self.checked(call.checks(), Code::call(&self.lowering.handlers[call.callee].label, arguments, call.span))
    }

    /// A recursive handler, whose invariants stand above its barrier.
    fn iteration(&mut self, each: &Loop, out: &Label) -> Code {
        self.reached.insert(out.id());
        let (span, head) = (each.head, plain("loop", each.head));
        let turn = self.turn(each, &head, out).after(self.lowering.in_bounds(&each.modified, span));
        let turn = turn.after(each.counter.iter().map(|counter| Clause::Assume(counter.in_range.clone())));
        let start = Code::looping(&head, self.invariants(each), turn);
        let Some(counter) = &each.counter else { return start };
        let start = start.with_bindings(vec![Binding::reference(counter.variable.var, counter.first.0.term())]);
        let range = [&counter.first, &counter.last];
        let bounds = range.map(|(variable, bound)| Binding::value(variable.var, bound.value.clone()));
        let entry = Code::branch(counter.is_entered.clone(), start, Code::jump(out, span), span);
        self.checked(range.into_iter().flat_map(|(_, bound)| &bound.checks), entry.with_bindings(bounds.into()))
    }

    fn invariants(&self, each: &Loop) -> Vec<Clause> {
        let plan = self.lowering.plan;
        let is_staged = !self.procedure.inline && plan.trusting.is_none() && plan.run.is_none();
        let own = |check: &Check| {
            if is_staged {
                build::Check::staged(&check.explanation, check.formula.clone()).into()
            } else {
                self.lowering.clause(check)
            }
        };
        each.invariants.iter().map(own).chain(plan.invariants.get(&each.head).into_iter().flatten().cloned()).collect()
    }

    /// One test of the guards, and what it leads to.
    fn turn(&mut self, each: &Loop, head: &Label, out: &Label) -> Code {
        let span = each.head;
        let has_step = each.counter.is_some() || each.variant.is_some();
        let again = if has_step { plain("next", span) } else { head.clone() };
        let at_the_end = Then::Jump(&again, each.closing);
        let outer = self.innermost_loop.replace((out.clone(), again.clone()));
        let taken = match &each.arms[..] {
            [only] => self.proceed(&Then::Code(&only.body, &at_the_end)),
            arms => self.choice(arms, &at_the_end, span),
        };
        self.innermost_loop = outer;
        let test = each.test(self.lowering.program.terms(span));
        let turn = self.checked(guard_checks(&each.arms), Code::branch(test, taken, Code::jump(out, span), span));
        if !has_step {
            return turn;
        }
        let repeat = self.checked(each.variant.iter().map(|variant| &variant.descent), Code::jump(head, each.closing));
        let step = each.counter.iter().map(|counter| (counter.variable.var, counter.next.clone()));
        let measures = each.variant.iter().flat_map(|variant| &variant.measures);
        let snapshots = measures.map(|(before, measure)| Binding::value(before.var, measure.clone())).collect();
        turn.with_definitions(vec![Definition::new(again, repeat.after_assigning(step.collect()))])
            .with_bindings(snapshots)
    }
}
