//! Branches, loops and jumps.

use super::super::program::{Arm, Check, Counter, Expression, Instruction, Kind, Loop, Word};
use super::super::syntax::{self, Clause, Source};
use super::procedure::{Body, Meaning, Place, Sort};
use super::resolve::Moment;
use super::{Fault, Outcome, safety};
use crate::logic::syntax::{Ident, Term};
use crate::logic::types::{Id, Type};
use crate::source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

/// Each `barrier` gets its own copy of the rest of its procedure.
const BARRIERS: usize = 64;

fn has_variant(clauses: &[Clause]) -> bool {
    clauses.iter().any(|clause| matches!(clause, Clause::Variant(..)))
}

fn keyword(span: Span, length: u32) -> Span {
    Span { end: span.start + length, ..span }
}

impl Body<'_> {
    pub fn word(&mut self, word: Word, span: Span) -> Outcome<Kind> {
        let (place, procedure, text) = (self.place, self.written(), format!("{word:?}").to_lowercase());
        let steers_real_code = match word {
            Word::Skip => false,
            Word::Halt => true,
            Word::Break | Word::Continue => {
                !place.in_loop.ok_or_else(|| Diagnostic::error(span, format!("`{text}` is outside any loop")))?
            }
            Word::Return | Word::Barrier => !procedure.ghost,
        };
        if place.ghost && steers_real_code {
            return Err(Diagnostic::error(
                span,
                format!("ghost code cannot `{text}`: that would change what the real code does"),
            )
            .into());
        }
        if word == Word::Barrier && (!procedure.inline || place.in_loop.is_some()) {
            let why = if procedure.inline {
                "callers prove the loops of an inline procedure"
            } else {
                "the procedure is not `inline`"
            };
            self.diagnostics.push(Diagnostic::warning(span, format!("this barrier has no effect: {why}")));
            return Ok(Kind::Word(Word::Skip));
        }
        self.barriers.extend((word == Word::Barrier).then_some(span));
        if word == Word::Barrier && self.barriers.len() > BARRIERS {
            return Err(
                Diagnostic::error(span, format!("this procedure is past the limit of {BARRIERS} barriers")).into()
            );
        }
        Ok(Kind::Word(word))
    }

    pub fn return_values(&mut self, source: &Source, span: Span) -> Outcome<Vec<Kind>> {
        let leave = self.word(Word::Return, span)?;
        if self.results.is_empty() {
            let error = Diagnostic::error(span, format!("`{}` has no result to return", self.written().name));
            return Err(error.with_help("results are declared after the parameters: `returns (r: int)`").into());
        }
        self.writes.extend(self.results.iter().cloned());
        let targets = self.results.iter().map(|result| (result.clone(), Term::name(&result.name(), span))).collect();
        Ok(self.assign(targets, source, span)?.into_iter().chain([leave]).collect())
    }

    /// All the bodies are checked, even if a guard has an error.
    fn arms(&mut self, written: &[syntax::Arm], place: Place) -> Outcome<Vec<Arm>> {
        let mut arms = Vec::new();
        for arm in written {
            let guard = self.expression(&arm.guard, Some(&Sort::plain(Type::bool())), false);
            let (guard, body) = (self.report(guard), self.block(&arm.body, place));
            arms.push(guard.map(|(guard, _)| Arm { guard, body }));
        }
        arms.into_iter().collect::<Option<_>>().ok_or(Fault::Consequent)
    }

    pub fn conditional(
        &mut self,
        arms: &[syntax::Arm],
        otherwise: &[syntax::Instruction],
        span: Span,
    ) -> Outcome<Kind> {
        let (arms, otherwise) = (self.arms(arms, self.place), self.block(otherwise, self.place));
        let nest = |otherwise, arm| vec![Instruction { kind: Kind::If(arm, otherwise), span }];
        arms?.into_iter().rfold(otherwise, nest).pop().map(|outermost| outermost.kind).ok_or(Fault::Consequent)
    }

    pub fn guarded(&mut self, arms: &[syntax::Arm], span: Span) -> Outcome<Kind> {
        let (arms, span) = (self.arms(arms, self.place)?, keyword(span, 2));
        let any = self.file.build.at(span).any(arms.iter().map(|arm| arm.guard.value.logic.clone()));
        let formula = self.phrase(Term { span, ..any }, Some(Type::bool()))?;
        Ok(Kind::Guarded(
            arms,
            Check { kind: "guard", explanation: "some guard of this `if` holds".to_owned(), formula },
        ))
    }

    pub fn repetition(&mut self, arms: &[syntax::Arm], clauses: &[Clause], span: Span) -> Outcome<Kind> {
        let is_while = self.file.source.slice(span).starts_with("while");
        let head = if is_while { keyword(span, 5).to(arms[0].guard.span) } else { keyword(span, 2) };
        if !has_variant(clauses) && (self.place.ghost || self.file.context.options.while_lang.total) {
            let why = if self.place.ghost { "ghost code must end" } else { "--total asks for termination" };
            let error = Diagnostic::error(head, format!("this loop has no variant, but {why}"));
            self.diagnostics
                .push(error.with_help("add `variant { ... }`: an integer that is smaller after each iteration"));
        }
        self.iteration(clauses, [head, span], None, |body, place| body.arms(arms, place))
    }

    pub fn counting(
        &mut self,
        name: Ident,
        range: &[Term; 2],
        clauses: &[Clause],
        body: &[syntax::Instruction],
        span: Span,
    ) -> Outcome<Kind> {
        let (head, ghost, mark) = (keyword(span, 3).to(range[1].span), self.place.ghost, self.names.mark());
        let mut sort = Sort::plain(Type::int());
        for bound in range {
            let found = self.expression(bound, Some(&Sort::plain(Type::int())), false)?.1;
            sort.bounds = safety::common(sort.bounds, found.bounds, head)?;
        }
        let mut bound = |which: usize, role: &str| -> Outcome<_> {
            let value = self.expression(&range[which], Some(&sort), false)?.0;
            Ok((self.hidden_variable(&format!("{name}'{role}"), None, range[which].span, sort.clone(), ghost)?, value))
        };
        let (first, last) = (bound(0, "first")?, bound(1, "last")?);
        let variable = self.variable(name, sort, ghost)?;
        let test = self.file.build.at(head).apply("<=", [variable.term(), last.0.term()]);
        let guard = Expression { checks: Vec::new(), value: self.phrase(test, Some(Type::bool()))? };
        self.names.bind(name.name, Meaning::Counter(variable.clone()));
        let counter = Some(Counter { variable, first, last });
        let kind = self.iteration(clauses, [head, span], counter, |checker, place| {
            Ok(vec![Arm { guard, body: checker.block(body, place) }])
        });
        self.names.leave(mark);
        kind
    }

    fn iteration(
        &mut self,
        clauses: &[Clause],
        [head, whole]: [Span; 2],
        counter: Option<Counter>,
        arms: impl FnOnce(&mut Self, Place) -> Outcome<Vec<Arm>>,
    ) -> Outcome<Kind> {
        let invariants = clauses
            .iter()
            .filter_map(|clause| if let Clause::Invariant(formula) = clause { Some(formula) } else { None });
        let (invariants, variant) =
            (self.clauses(invariants, "invariant", Moment::Now), self.variant(clauses, Moment::Now));
        let (earlier_writes, start) = (self.writes.len(), Id::fresh());
        let arms = arms(self, Place { in_loop: Some(self.place.ghost), ..self.place })?;
        let (mut modified, mut seen) = (self.writes.split_off(earlier_writes), FxHashSet::default());
        // A bare program's free variable is from outside, wherever it is first met.
        let is_free = |name| self.free.get(&name).map(|parameter| parameter.variable.var.id);
        modified.retain(|each| {
            (each.var.id < start || is_free(each.label()) == Some(each.var.id)) && seen.insert(each.var.id)
        });
        self.writes.extend(modified.iter().cloned());
        let visible = if self.file.context.options.while_lang.infer { self.visible() } else { Vec::new() };
        let last_word = if self.file.source.slice(whole).ends_with("done") { 4 } else { 2 };
        let closing = Span { start: whole.end - last_word, ..whole };
        Ok(Kind::Loop(Box::new(Loop { counter, invariants, variant, arms, modified, visible, head, closing })))
    }
}
