//! Branches, loops and jumps.

use super::super::elaborate::{Flow, Moment, common};
use super::super::program::{Arm, Block, Check, Counter, Expression, Instruction, Kind, Loop, Variant, Word};
use super::super::sort::Sort;
use super::super::syntax::{self, Clause, Kind as Written, Range};
use super::body::{Body, Enclosing, Place};
use super::instruction::Out;
use super::signature::by_length;
use super::{Fault, Outcome};
use crate::build::{self, Op};
use crate::logic::syntax::{self as logic, Ident};
use crate::logic::term::Term;
use crate::logic::types::{Id, Type};
use crate::source::{Diagnostic, Span, fail};
use rustc_hash::FxHashSet;

/// Each `barrier` gets its own copy of the rest of its procedure.
const BARRIERS: usize = 64;
/// `for n` with no invariant is unfolded if `n` is a literal up to this.
const UNFOLDED: usize = 32;

fn keyword(span: Span, length: u32) -> Span {
    Span { end: span.start + length, ..span }
}

/// Whether it has no loop, and no jump that would belong to one around it.
fn is_straight(body: &[syntax::Instruction]) -> bool {
    let mut straight = true;
    syntax::walk(body, &mut |each| {
        straight &=
            !matches!(each.kind, Written::While(..) | Written::Repeat(..) | Written::For(..) | Written::Times(..))
                && !matches!(each.kind, Written::Word(Word::Break | Word::Continue | Word::Barrier));
    });
    straight
}

impl Body<'_> {
    pub fn word(&mut self, word: Word, out: &mut Out) -> Outcome<()> {
        let (place, span, text) = (self.place, out.span, format!("{word:?}").to_lowercase());
        let refuse = |message: String| fail(span, message);
        let steers_real_code = match (word, place.in_loop) {
            (Word::Skip, _) => false,
            (Word::Halt, _) => true,
            (Word::Break | Word::Continue, Some(enclosing)) => !enclosing.ghost,
            (Word::Break | Word::Continue, None) => return refuse(format!("`{text}` is outside any loop")),
            (Word::Return | Word::Barrier, _) => !self.written.ghost,
        };
        if place.ghost && steers_real_code {
            return refuse(format!("ghost code cannot `{text}`: that would change what the real code does"));
        }
        let is_triple = self.file.bare
            && matches!(self.written.instructions(), [.., last] if matches!(last.kind, Written::Annotation(_)));
        let is_outer = |id: Id| place.in_loop.is_some_and(|enclosing| id < enclosing.start);
        match word {
            Word::Skip => {}
            Word::Return if is_triple => {
                return refuse("`return` would pass over the postcondition of this triple".to_owned());
            }
            Word::Return => out.block.extend(self.leaving(span)),
            Word::Continue => out.block.extend(self.restore(span, |variable| is_outer(variable.var.id))),
            Word::Break => {
                self.variables.flow.broken.retain(|variable| is_outer(variable.var.id));
                self.at_break.merge(std::mem::take(&mut self.variables.flow));
            }
            Word::Halt => self.variables.flow = Flow::default(),
            Word::Barrier if !self.written.inline || place.in_loop.is_some() => {
                let why = if self.written.inline {
                    "callers prove the loops of an inline procedure"
                } else {
                    "the procedure is not `inline`"
                };
                self.diagnostics.push(Diagnostic::warning(span, format!("this barrier has no effect: {why}")));
                out.push(Kind::Word(Word::Skip));
                return Ok(());
            }
            Word::Barrier if self.barriers.len() >= BARRIERS => {
                return refuse(format!("this procedure is past the limit of {BARRIERS} barriers"));
            }
            Word::Barrier => self.barriers.push(span),
        }
        out.push(Kind::Word(word));
        Ok(())
    }

    /// Checks each of the branches from the present state. What any leaves amiss is amiss afterwards.
    fn branches<T, R>(&mut self, all: impl IntoIterator<Item = T>, mut check: impl FnMut(&mut Self, T) -> R) -> Vec<R> {
        let before = self.variables.flow.clone();
        let mut after = Flow::default();
        let mut checked = Vec::new();
        for branch in all {
            checked.push(check(self, branch));
            after.merge(std::mem::replace(&mut self.variables.flow, before.clone()));
        }
        self.variables.flow = after;
        checked
    }

    /// The body is checked even if the guard has an error.
    fn arm(&mut self, arm: &syntax::Arm) -> Option<Arm> {
        let guard = self.expression(&arm.guard, Some(Type::bool()));
        let guard = self.report(guard);
        let body = self.block(&arm.body);
        guard.map(|(guard, _)| Arm { guard, body })
    }

    pub fn conditional(
        &mut self,
        arms: &[syntax::Arm],
        otherwise: &[syntax::Instruction],
        span: Span,
    ) -> Outcome<Kind> {
        let mut last = Block::new();
        let checked = self.branches(arms.iter().map(Some).chain([None]), |body, arm| {
            last = if arm.is_none() { body.block(otherwise) } else { Block::new() };
            arm.map(|arm| body.arm(arm))
        });
        let arms: Vec<Arm> = checked.into_iter().flatten().collect::<Option<_>>().ok_or(Fault::Consequent)?;
        let nest = |otherwise, arm| vec![Instruction { kind: Kind::If(arm, otherwise), span }];
        arms.into_iter().rfold(last, nest).pop().map(|outermost| outermost.kind).ok_or(Fault::Consequent)
    }

    pub fn guarded(&mut self, arms: &[syntax::Arm], span: Span) -> Outcome<Kind> {
        let arms: Vec<Arm> =
            self.branches(arms, Self::arm).into_iter().collect::<Option<_>>().ok_or(Fault::Consequent)?;
        let t = self.terms(keyword(span, 2));
        let any = Term { span: t.span, ..t.any(arms.iter().map(|arm| arm.guard.value.clone())) };
        Ok(Kind::Guarded(arms, Check::new(Check::GUARD, "some guard of this `if` holds", any)))
    }

    pub fn matching(
        &mut self,
        subject: &logic::Term,
        arms: &[(logic::Pattern, syntax::Block)],
        span: Span,
    ) -> Outcome<Kind> {
        self.scoped(self.place, |body| {
            let head = keyword(span, 5).to(subject.span);
            let subject = body.typed(subject, None)?;
            let (subject, binders) =
                body.cases(subject, &arms.iter().map(|(pattern, _)| pattern).collect::<Vec<_>>(), head)?;
            let arms = body.branches(binders.into_iter().zip(arms), |body, (binder, (_, written))| {
                body.scoped(body.place, |body| {
                    binder.variables.iter().for_each(|variable| body.bring_into_scope(variable));
                    (binder, body.sequence(written))
                })
            });
            Ok(Kind::Match(subject, arms))
        })
    }

    pub fn repetition(&mut self, arms: &[syntax::Arm], clauses: &[Clause], out: &mut Out) -> Outcome<()> {
        let is_while = self.file.source.slice(out.span).starts_with(['w', 'W']);
        let head = if is_while { keyword(out.span, 5).to(arms[0].guard.span) } else { keyword(out.span, 2) };
        let has_variant = clauses.iter().any(|clause| matches!(clause, Clause::Variant(..)));
        if !has_variant && (self.place.ghost || self.file.context.options.while_lang.total) {
            let why = if self.place.ghost { "ghost code must end" } else { "--total asks for termination" };
            let error = Diagnostic::error(head, format!("this loop has no variant, but {why}"));
            self.diagnostics
                .push(error.with_help("add `variant { ... }`: an integer that is smaller after each iteration"));
        }
        self.iteration(clauses, head, None, out, |body, closing| {
            let arms = body.branches(arms, |body, arm| {
                let mut arm = body.arm(arm)?;
                arm.body.extend(body.restore(closing, |_| true));
                Some(arm)
            });
            arms.into_iter().collect::<Option<_>>().ok_or(Fault::Consequent)
        })
    }

    pub fn counting(
        &mut self,
        range: &Range,
        clauses: &[Clause],
        body: &[syntax::Instruction],
        out: &mut Out,
    ) -> Outcome<()> {
        let head = keyword(out.span, 3).to(range.last.span);
        let mut bound = |written| {
            let typed = self.typed(written, Some(Type::int()))?;
            self.code(typed, None, false)
        };
        let first = bound(&range.first)?;
        let last = bound(&range.last)?;
        let sort = common(first.1, last.1, head)?;
        let fitted = |body: &mut Self, (bound, found): (Expression, Sort)| {
            let (fit, ()) =
                body.elaborate(bound.value, Some(false), |elaborator, term| elaborator.coerce(term, found, sort))?;
            Outcome::Ok(Expression { checks: [bound.checks, fit.checks].concat(), value: fit.value })
        };
        let bounds = [fitted(self, first)?, fitted(self, last)?];
        let counter = self.counter(range.counter, sort, bounds, range.downwards, head)?;
        self.counted(counter, head, clauses, body, out)
    }

    /// `for n do s`. Its clauses may speak of `iterations`, the number of times that `s` has run.
    pub fn repeating(
        &mut self,
        times: &logic::Term,
        clauses: &[Clause],
        body: &[syntax::Instruction],
        out: &mut Out,
    ) -> Outcome<()> {
        if let logic::TermKind::Int(times) = &times.kind
            && let Some(times) = usize::try_from(times).ok().filter(|&times| (1..=UNFOLDED).contains(&times))
            && clauses.is_empty()
            && is_straight(body)
        {
            let copies = (0..times).flat_map(|_| self.block(body)).collect();
            out.push(Kind::Block(copies));
            return Ok(());
        }
        let t = self.terms(keyword(out.span, 3).to(times.span));
        let (mut last, _) = self.expression(times, Some(Type::int()))?;
        last.value = t.op(Op::Subtract, [last.value, t.int(1)]);
        let counter = self.counter(
            Ident::new("iterations", keyword(out.span, 3)),
            Type::int(),
            [t.int(0).into(), last],
            false,
            t.span,
        )?;
        self.counted(counter, t.span, clauses, body, out)
    }

    fn counter(
        &mut self,
        name: Ident,
        sort: Sort,
        [from, to]: [Expression; 2],
        downwards: bool,
        head: Span,
    ) -> Outcome<Counter> {
        let (t, ghost) = (self.terms(head), self.place.ghost);
        let first = self.hidden(&format!("{name}'first"), from.value.span, sort, ghost)?;
        let last = self.hidden(&format!("{name}'last"), to.value.span, sort, ghost)?;
        let variable = self.variable(name, sort, ghost)?;
        self.counters.insert(variable.var.id);
        let step = |from: Term| t.op(if downwards { Op::Subtract } else { Op::Add }, [from, t.int(1)]);
        let mut ends = [first.term(), step(last.term())];
        if downwards {
            ends.reverse();
        }
        let is_entered = t.op(Op::LessOrEqual, ends.clone());
        let [low, high] = ends;
        let in_range = t.between(low, variable.term(), Op::LessOrEqual, high);
        let next = step(variable.term());
        Ok(Counter { variable, first: (first, from), last: (last, to), downwards, is_entered, in_range, next })
    }

    fn counted(
        &mut self,
        counter: Counter,
        head: Span,
        clauses: &[Clause],
        written: &[syntax::Instruction],
        out: &mut Out,
    ) -> Outcome<()> {
        let mut sides = [counter.variable.term(), counter.last.0.term()];
        if counter.downwards {
            sides.reverse();
        }
        let guard = self.terms(head).op(Op::LessOrEqual, sides).into();
        self.scoped(self.place, |body| {
            body.bring_into_scope(&counter.variable);
            body.iteration(clauses, head, Some(counter), out, |body, closing| {
                let mut block = body.block(written);
                block.extend(body.restore(closing, |_| true));
                Ok(vec![Arm { guard, body: block }])
            })
        })
    }

    /// `arms` is given the span of the loop's end.
    fn iteration(
        &mut self,
        clauses: &[Clause],
        head: Span,
        counter: Option<Counter>,
        out: &mut Out,
        arms: impl FnOnce(&mut Self, Span) -> Outcome<Vec<Arm>>,
    ) -> Outcome<()> {
        out.block.extend(self.restore(head, |_| true));
        let invariants = clauses
            .iter()
            .filter_map(|clause| if let Clause::Invariant(formula) = clause { Some(formula) } else { None });
        let invariants = self.clauses(invariants, build::Kind::Invariant, Moment::Now);
        let variant = self.loop_variant(clauses)?;
        let last_word = ["done", "od", "OD"].into_iter().find(|word| self.file.source.slice(out.span).ends_with(word));
        let closing = Span { start: out.span.end - last_word.map_or(0, |word| word.len() as u32), ..out.span };

        let (earlier_writes, start) = (self.writes.len(), Id::fresh());
        let outer_breaks = std::mem::replace(&mut self.at_break, self.variables.flow.clone());
        let place = Place { in_loop: Some(Enclosing { ghost: self.place.ghost, start }), ..self.place };
        let arms = self.scoped(place, |body| arms(body, closing));
        self.variables.flow = std::mem::replace(&mut self.at_break, outer_breaks);

        let mut modified = self.writes.split_off(earlier_writes);
        let mut seen = FxHashSet::default();
        // A bare program's free variable is from outside, wherever it is first met.
        modified.retain(|each| {
            (each.var.id < start || self.variables.parameter(each.var.id).is_some()) && seen.insert(each.var.id)
        });
        self.writes.extend(modified.iter().cloned());
        let visible = if self.file.context.options.while_lang.infer { self.visible(true) } else { Vec::new() };
        out.push(Kind::Loop(Box::new(Loop {
            counter,
            invariants,
            variant,
            arms: arms?,
            modified,
            visible,
            head,
            closing,
        })));
        Ok(())
    }

    fn loop_variant(&mut self, clauses: &[Clause]) -> Outcome<Option<Variant>> {
        let Some((terms, span, explanation)) = self.variant(clauses, Moment::Now) else { return Ok(None) };
        let t = self.terms(span);
        let mut measures = Vec::new();
        for measure in terms.into_iter().map(|measure| by_length(measure, t)) {
            measures.push((self.hidden(Variant::BEFORE, span, measure.ty, true)?, measure));
        }
        let (before, after) = measures.iter().map(|(before, measure)| (before.term(), measure.clone())).unzip();
        let descent = Check::new(build::Kind::Variant, &explanation, Term { span, ..t.decreases(before, after) });
        Ok(Some(Variant { measures, descent }))
    }
}
