//! Blocks, and the instructions that declare variables.

use super::super::elaborate::Moment;
use super::super::program::{Binder, Block, Check, Instruction, Kind, Local};
use super::super::sort;
use super::super::syntax::{self, Kind as Written, Source};
use super::body::{Body, Place};

use super::{Fault, Outcome};
use crate::build::{self, is_list};
use crate::logic::index;
use crate::logic::syntax::{self as logic, Ident, PatternKind};
use crate::logic::term::{Pattern, Term};
use crate::logic::types::{Id, Type};
use crate::logic::typing::distinct;
use crate::source::{Diagnostic, Span, fail};

type Declared = (Ident, Option<logic::Type>);

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn mismatch(names: usize, values: usize, span: Span) -> Fault {
    Diagnostic::error(span, format!("this gives {} to {}", count(values, "value"), count(names, "variable"))).into()
}

fn as_pattern((name, ty): &Declared) -> logic::Pattern {
    let kind = if name.name == "_" { PatternKind::Wildcard } else { PatternKind::Var(*name) };
    let cast = |inner, ty: &logic::Type| logic::Pattern {
        kind: PatternKind::Cast(Box::new(inner), Box::new(ty.clone())),
        span: name.span,
    };
    ty.iter().fold(logic::Pattern { kind, span: name.span }, cast)
}

/// Where the checked instructions go. One of the source may become several, all with its span.
pub struct Out<'b> {
    pub block: &'b mut Block,
    pub span: Span,
}

impl Out<'_> {
    pub fn push(&mut self, kind: Kind) {
        self.block.push(Instruction { kind, span: self.span });
    }
}

impl Body<'_> {
    /// The instructions, whose variables stay in scope.
    pub fn sequence(&mut self, written: &[syntax::Instruction]) -> Block {
        let mut block = Block::with_capacity(written.len());
        let mut labels = Vec::new();
        for instruction in written {
            if self.has_given_up() {
                break;
            }
            let mut out = Out { block: &mut block, span: instruction.span };
            if let Written::Label(name) = instruction.kind {
                labels.push((self.label(name), out.block.len(), out.span));
                continue;
            }
            let outcome = self.instruction(instruction, &mut out);
            self.report(outcome);
        }
        // Only now is it known which variables are read at each label.
        for (label, position, span) in labels.into_iter().rev() {
            let copies = self.variables.labels.remove(&label).unwrap_or_default().into_iter();
            let copying =
                |(copy, original): (Local, Local)| Instruction { kind: Kind::Let(copy, original.term().into()), span };
            block.splice(position..position, copies.map(copying));
        }
        block
    }

    fn label(&mut self, name: Ident) -> Id {
        let var = self.locals.declare(name, Type::tuple(&[]));
        index::define(name, index::Kind::Variable, || format!("label {name}"));

        self.variables.labels.insert(var.id, Vec::new());
        var.id
    }

    /// Runs `inside` at `place`. The variables that it declares end with it.
    pub fn scoped<T>(&mut self, place: Place, inside: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, start) = (self.locals.variables.mark(), Id::fresh());
        let outer = std::mem::replace(&mut self.place, place);
        let result = inside(self);
        self.place = outer;
        self.locals.variables.leave(mark);
        self.variables.flow.broken.retain(|variable| variable.var.id < start);
        result
    }

    pub fn block(&mut self, written: &[syntax::Instruction]) -> Block {
        self.scoped(self.place, |body| body.sequence(written))
    }

    fn instruction(&mut self, instruction: &syntax::Instruction, out: &mut Out) -> Outcome<()> {
        let span = instruction.span;
        let kind = match &instruction.kind {
            Written::Word(word) => return self.word(*word, out),
            Written::ReturnValues(source) => return self.return_values(source, out),
            Written::Assert(formula, proof) => self.assertion(formula, proof, span)?,
            Written::Annotation(formula) => {
                let is_last =
                    self.file.bare && self.written.instructions().last().is_some_and(|last| last.span == span);
                let kind = if is_last { build::Kind::Postcondition } else { build::Kind::Assertion };
                Kind::Assert(self.claim(formula, kind, Moment::Now)?)
            }
            Written::Assume(formula) => Kind::Assume(self.formula(formula, Some(Type::bool()), Moment::Now)?),
            Written::Label(_) => return fail(span, "a label is ghost already"),
            Written::Let(names, source) => {
                let declared = self.declare(names, source, out);
                self.faulty.extend(names.iter().filter(|_| declared.is_err()).map(|(name, _)| name.name));
                return declared;
            }
            Written::Unpack(pattern, source) => {
                let declared = self.unpack(pattern, source, out);
                self.faulty.extend(pattern.binders().iter().filter(|_| declared.is_err()).map(|name| name.name));
                return declared;
            }
            Written::Assign(targets, source) => return self.assignment(targets, source, out),
            Written::Call(call) => return self.call(call, None, out).map(drop),
            Written::Block(body) => Kind::Block(self.block(body)),
            Written::Ghost(inner) => {
                let outer = std::mem::replace(&mut self.place.ghost, true);
                let first = out.block.len();
                let outcome = self.instruction(inner, &mut Out { block: out.block, span: inner.span });
                out.block[first..].iter_mut().for_each(|each| each.span = span);
                self.place.ghost = outer;
                return outcome;
            }
            Written::If(arms, otherwise) => self.conditional(arms, otherwise, span)?,
            Written::Match(subject, arms) => self.matching(subject, arms, span)?,
            Written::Guarded(arms) => self.guarded(arms, span)?,
            Written::While(arm, clauses) => return self.repetition(std::slice::from_ref(arm), clauses, out),
            Written::Repeat(arms, clauses) => return self.repetition(arms, clauses, out),
            Written::For(range, clauses, body) => return self.counting(range, clauses, body, out),
            Written::Times(times, clauses, body) => return self.repeating(times, clauses, body, out),
        };
        out.push(kind);
        Ok(())
    }

    /// The proof is ghost code, which runs first. It can assign nothing that the formula reads.
    fn assertion(&mut self, formula: &logic::Term, proof: &[syntax::Instruction], span: Span) -> Outcome<Kind> {
        let (earlier_writes, start) = (self.writes.len(), Id::fresh());
        let mut steps = self.scoped(Place { ghost: true, in_loop: None }, |body| body.sequence(proof));
        if let Some(outer) = self.writes.drain(earlier_writes..).find(|variable| variable.var.id < start) {
            let message =
                format!("the proof of this assertion cannot assign `{}`, which is not its own", outer.var.name);
            return fail(formula.span, message);
        }
        let kind = Kind::Assert(self.claim(formula, build::Kind::Assertion, Moment::Now)?);
        if steps.is_empty() {
            return Ok(kind);
        }
        steps.push(Instruction { kind, span: Span { end: formula.span.end, ..span } });
        Ok(Kind::Block(steps))
    }

    fn declare(&mut self, names: &[Declared], source: &Source, out: &mut Out) -> Outcome<()> {
        distinct(names.iter().map(|(name, _)| *name), "the variable")?;
        let plain: Vec<Ident> = names.iter().map(|(name, _)| *name).collect();
        let annotated = names.iter().any(|(_, ty)| ty.is_some());
        let variables = match source {
            Source::Terms(terms) if terms.len() == names.len() => {
                let typed = names.iter().zip(terms).map(|((_, ty), term)| {
                    let expected = ty.as_ref().map(|ty| self.locals.resolve_type(self.scope, ty)).transpose()?;
                    Ok((self.typed(term, expected)?, false))
                });
                let values = typed.collect::<Outcome<_>>()?;
                return self.bind_all(names, values, out);
            }
            Source::Terms(terms) if terms.len() == 1 => {
                let whole = self.typed(&terms[0], None)?;
                let ty = self.known(whole.ty, whole.span);
                if ty.symbol().is_some_and(|symbol| symbol.is_tuple()) {
                    let pattern = PatternKind::Tuple(names.iter().map(as_pattern).collect());
                    return self.take_apart(&logic::Pattern { kind: pattern, span: out.span }, whole, out);
                }
                if names.len() != 2 {
                    return Err(mismatch(names.len(), 1, out.span));
                }
                self.split(whole, Some(&plain[..]).filter(|_| !annotated), out)?
            }
            Source::Terms(terms) => return Err(mismatch(names.len(), terms.len(), out.span)),
            Source::Call(call) => self.call(call, Some((&plain, !annotated)), out)?,
        };
        if annotated {
            let values = plain.iter().zip(variables).map(|(name, each)| (Term::var(each.var, name.span), each.ghost));
            return self.bind_all(names, values.collect(), out);
        }
        variables.iter().for_each(|variable| self.bring_into_scope(variable));
        Ok(())
    }

    /// Declares each name with its value, which is typed and may be ghost.
    fn bind_all(&mut self, names: &[Declared], values: Vec<(Term, bool)>, out: &mut Out) -> Outcome<()> {
        for ((name, ty), (value, ghost)) in names.iter().zip(values) {
            let wanted = ty.as_ref().map(|ty| self.locals.resolve_written(self.scope, ty)).transpose()?;
            wanted.into_iter().try_for_each(|wanted| self.expect(&value, wanted.erased()))?;
            let (value, found) = self.code(value, wanted, ghost)?;
            let variable = self.variable(*name, wanted.unwrap_or(sort::settled(found)), ghost || self.place.ghost)?;
            self.bring_into_scope(&variable);
            out.push(Kind::Let(variable, value));
        }
        Ok(())
    }

    /// `let head, tail = list`. Without `names`, the two variables are hidden.
    fn split(&mut self, list: Term, names: Option<&[Ident]>, out: &mut Out) -> Outcome<Vec<Local>> {
        let t = self.terms(list.span);
        let (mut list, sort) = self.code(list, None, false)?;
        let &[nil, cons] = (if is_list(sort) { sort.constructors() } else { &[] }) else {
            let message =
                format!("`let` with two names takes a list apart, or a pair, but this has type `{}`", list.value.ty);
            return fail(t.span, message);
        };
        let formula = t.different(list.value.clone(), t.call_at(nil, list.value.ty.arguments, Vec::new()));
        list.checks.push(Check::new(
            Check::EMPTY_LIST,
            &format!("the list {} is not empty", self.quote(t.span)),
            formula,
        ));
        let mut variables = Vec::new();
        for (index, sort) in [sort.arguments[0], sort].map(sort::settled).into_iter().enumerate() {
            variables.push(match names {
                Some(names) => self.variable(names[index], sort, self.place.ghost)?,
                None => self.hidden("part", t.span, sort, self.place.ghost)?,
            });
        }
        let pattern = Pattern::Constructor(cons, variables.iter().map(|each| Pattern::var(each.var)).collect());
        out.push(Kind::Unpack(Binder { pattern, variables: variables.clone(), span: out.span }, list));
        Ok(variables)
    }

    fn unpack(&mut self, pattern: &logic::Pattern, source: &Source, out: &mut Out) -> Outcome<()> {
        let whole = match source {
            Source::Terms(terms) => self.typed(&logic::Term::together(terms.clone(), out.span), None)?,
            Source::Call(call) => {
                let results = self.call(call, None, out)?;
                let t = self.terms(call.callee.span);
                t.tuple(results.iter().map(|result| t.var(result.var)).collect())
            }
        };
        self.take_apart(pattern, whole, out)
    }

    fn take_apart(&mut self, pattern: &logic::Pattern, whole: Term, out: &mut Out) -> Outcome<()> {
        let (whole, mut binders) = self.cases(whole, &[pattern], pattern.span).map_err(|fault| match fault {
            Fault::New(error) if error.message.contains("exhaustive") => {
                error.with_help("use the instruction `match`").into()
            }
            fault => fault,
        })?;
        let binder = binders.remove(0);
        binder.variables.iter().for_each(|variable| self.bring_into_scope(variable));
        out.push(Kind::Unpack(binder, whole));
        Ok(())
    }
}
