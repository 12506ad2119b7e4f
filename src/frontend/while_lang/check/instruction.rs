//! Blocks, and the instructions that declare or assign variables.

use super::super::bounds::Bounds;
use super::super::program::{Block, Check, Expression, Instruction, Kind, Local};
use super::super::syntax::{self, Kind as Written, Source};
use super::super::terms::plain_name;
use super::procedure::{Body, Meaning, Place, Sort, is_open, root};
use super::resolve::Moment;
use super::{Fault, Outcome};
use crate::logic::syntax::{self as logic, Ident, Term, TermKind};
use crate::logic::types::Type;
use crate::logic::typing::distinct;
use crate::source::{Diagnostic, Name, Span};
use rustc_hash::FxHashMap;

/// Indices and fields in one target of an assignment.
const TARGET_DEPTH: usize = 32;

type Declared = (Ident, Option<logic::Type>);

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The new value of the target's variable, once the target holds `value`. The variable starts from `start`.
fn updated(target: &Term, value: Term, start: &Term) -> Term {
    let current = |base: &Term| if plain_name(base).is_some() { start.clone() } else { base.clone() };
    match &target.kind {
        TermKind::Apply(_, parts) => updated(
            &parts[0],
            Term::apply("[<-]", vec![current(&parts[0]), parts[1].clone(), value], target.span),
            start,
        ),
        TermKind::Field(base, field) => {
            let record = TermKind::Record(Some(Box::new(current(base))), vec![(*field, value)]);
            updated(base, Term::new(record, target.span), start)
        }
        _ => value,
    }
}

fn depth(target: &Term) -> usize {
    match &target.kind {
        TermKind::Apply(_, parts) => 1 + depth(&parts[0]),
        TermKind::Field(base, _) => 1 + depth(base),
        _ => 0,
    }
}

impl Body<'_> {
    /// The instructions, whose variables stay in scope.
    pub fn sequence(&mut self, written: &[syntax::Instruction]) -> Block {
        let mut block = Block::with_capacity(written.len());
        for instruction in written {
            if self.has_given_up() {
                break;
            }
            let kinds = self.instruction(instruction);
            block.extend(
                self.report(kinds).into_iter().flatten().map(|kind| Instruction { kind, span: instruction.span }),
            );
        }
        block
    }

    /// The instructions, whose variables end with them.
    pub fn block(&mut self, written: &[syntax::Instruction], place: Place) -> Block {
        let (mark, outer) = (self.names.mark(), std::mem::replace(&mut self.place, place));
        let block = self.sequence(written);
        self.names.leave(mark);
        self.place = outer;
        block
    }

    fn instruction(&mut self, instruction: &syntax::Instruction) -> Outcome<Vec<Kind>> {
        let span = instruction.span;
        Ok(vec![match &instruction.kind {
            Written::Word(word) => self.word(*word, span)?,
            Written::ReturnValues(source) => return self.return_values(source, span),
            Written::Assert(formula) => Kind::Assert(self.claim(formula, "assertion", Moment::Now)?),
            Written::Assume(formula) => Kind::Assume(self.specification(formula, Type::bool(), Moment::Now)?),
            Written::Let(names, source) => {
                let declared = self.declare(names, source, span);
                if declared.is_err() {
                    names.iter().for_each(|(name, _)| self.names.bind(name.name, Meaning::Faulty));
                }
                return declared;
            }
            Written::Assign(targets, source) => {
                let targets = targets.iter().map(|target| self.target(target)).collect::<Outcome<_>>()?;
                return self.assign(targets, source, span);
            }
            Written::Call(call) => Kind::Call(self.call(call, None)?),
            Written::Block(body) => Kind::Block(self.block(body, self.place)),
            Written::Ghost(inner) => {
                let outer = std::mem::replace(&mut self.place.ghost, true);
                let kinds = self.instruction(inner);
                self.place.ghost = outer;
                return kinds;
            }
            Written::If(arms, otherwise) => self.conditional(arms, otherwise, span)?,
            Written::Guarded(arms) => self.guarded(arms, span)?,
            Written::While(arm, clauses) => self.repetition(std::slice::from_ref(arm), clauses, span)?,
            Written::Repeat(arms, clauses) => self.repetition(arms, clauses, span)?,
            Written::For(counter, range, clauses, body) => self.counting(*counter, range, clauses, body, span)?,
        }])
    }

    fn declare(&mut self, names: &[Declared], source: &Source, span: Span) -> Outcome<Vec<Kind>> {
        distinct(names.iter().map(|(name, _)| *name), "the variable")?;
        let plain: Vec<Ident> = names.iter().map(|(name, _)| *name).collect();
        let annotated = names.iter().any(|(_, ty)| ty.is_some());
        let (mut kinds, variables) = match source {
            Source::Terms(terms) if terms.len() == names.len() => {
                let values = terms.iter().map(|term| self.resolve(term, Moment::Now, !self.place.ghost));
                let values = values.map(|value| value.map(|value| (value, false))).collect::<Outcome<_>>()?;
                return self.bind_all(names, values);
            }
            Source::Terms(terms) if terms.len() == 1 && names.len() == 2 => {
                let (kind, variables) = self.split(&terms[0], Some(&plain[..]).filter(|_| !annotated))?;
                (vec![kind], variables)
            }
            Source::Terms(terms) => return Err(mismatch(names.len(), terms.len(), span)),
            Source::Call(call) => {
                let call = self.call(call, Some((&plain, !annotated)))?;
                let results = call.results.clone();
                (vec![Kind::Call(call)], results)
            }
        };
        if annotated {
            let values =
                plain.iter().zip(variables).map(|(name, each)| (Term::name(&each.name(), name.span), each.ghost));
            kinds.extend(self.bind_all(names, values.collect())?);
        } else {
            plain.iter().zip(variables).for_each(|(name, each)| self.names.bind(name.name, Meaning::Variable(each)));
        }
        Ok(kinds)
    }

    /// Declares each name with its value, which is already resolved and may be ghost.
    fn bind_all(&mut self, names: &[Declared], values: Vec<(Term, bool)>) -> Outcome<Vec<Kind>> {
        let mut kinds = Vec::new();
        for ((name, ty), (value, ghost)) in names.iter().zip(values) {
            let learnt = self.learnt.get(&name.span).map(|&ty| Sort::plain(ty));
            let wanted = ty.as_ref().map(|ty| self.file.sort(ty)).transpose()?;
            let (mut expression, found) = self.resolved_expression(value, wanted.as_ref().or(learnt.as_ref()))?;
            let variable = self.variable(*name, wanted.unwrap_or(found.clone()), ghost || self.place.ghost)?;
            if variable.var.ty != found.ty {
                expression = self.resolved_expression(expression.value.logic, Some(&Sort::of(&variable)))?.0;
            }
            self.names.bind(name.name, Meaning::Variable(variable.clone()));
            kinds.push(Kind::Let(variable, expression));
        }
        Ok(kinds)
    }

    /// `let head, tail = list`. Without `names`, the two variables are hidden.
    fn split(&mut self, list: &Term, names: Option<&[Ident]>) -> Outcome<(Kind, Vec<Local>)> {
        let (mut expression, sort) = self.expression(list, None, false)?;
        if !sort.ty.symbol().is_some_and(|head| head.standard && head.name == "list") {
            let message = format!("`let` with two names takes a list apart, but this has type `{}`", sort.ty);
            return Err(Diagnostic::error(list.span, message).into());
        }
        let build = self.file.build.at(list.span);
        let formula = self
            .phrase(build.apply("<>", [expression.value.logic.clone(), build.apply("Nil", [])]), Some(Type::bool()))?;
        let explanation = format!("the list {} is not empty", self.file.quote(list.span, "")).replace("  ", " ");
        expression.checks.push(Check { kind: "empty list", explanation, formula });
        let sorts = [Sort { ty: sort.ty.arguments[0], bounds: sort.bounds.element() }, sort];
        let mut variables = Vec::new();
        for (index, sort) in sorts.into_iter().enumerate() {
            variables.push(match names {
                Some(names) => self.variable(names[index], sort, self.place.ghost)?,
                None => self.hidden_variable("part", None, list.span, sort, self.place.ghost)?,
            });
        }
        Ok((Kind::Split(variables[0].clone(), variables[1].clone(), expression), variables))
    }

    /// The variable of this name, which is about to be written.
    pub fn writable(&mut self, name: Name, span: Span) -> Outcome<Local> {
        if self.file.bare && self.meaning(name).is_none() {
            self.free_variable(Ident::new(name, span))?;
        }
        let variable = match self.meaning(name) {
            Some(Meaning::Variable(variable)) => variable,
            Some(Meaning::Parameter(parameter)) => parameter.variable,
            Some(Meaning::Faulty) => return Err(Fault::Consequent),
            Some(Meaning::Counter(_)) => {
                return Err(
                    Diagnostic::error(span, format!("`{name}` counts a `for` loop, and cannot be assigned")).into()
                );
            }
            None => {
                let error = self.unknown(name, span);
                return Err(if error.help.is_some() {
                    error
                } else {
                    error.with_help(format!("declare it: `let {name} = ...`"))
                }
                .into());
            }
        };
        if self.place.ghost && !variable.ghost {
            let error = Diagnostic::error(span, format!("ghost code cannot assign the real variable `{name}`"));
            return Err(error.with_related(variable.span, "declared here").into());
        }
        self.writes.push(variable.clone());
        Ok(variable)
    }

    /// The variable that a target is part of, and the target resolved.
    fn target(&mut self, target: &Term) -> Outcome<(Local, Term)> {
        if depth(target) > TARGET_DEPTH {
            return Err(Diagnostic::error(
                target.span,
                format!("this target nests deeper than the limit of {TARGET_DEPTH}"),
            )
            .into());
        }
        let variable = self.writable(plain_name(root(target)).ok_or(Fault::Consequent)?, root(target).span)?;
        let resolved = self.resolve(target, Moment::Now, !variable.ghost)?;
        Ok((variable, resolved))
    }

    pub fn assign(&mut self, targets: Vec<(Local, Term)>, source: &Source, span: Span) -> Outcome<Vec<Kind>> {
        let (mut kinds, mut values) = (Vec::new(), Vec::new());
        match source {
            Source::Terms(terms) if terms.len() != targets.len() => {
                return Err(mismatch(targets.len(), terms.len(), span));
            }
            Source::Terms(terms) => {
                for ((variable, _), term) in targets.iter().zip(terms) {
                    values.push(self.resolve(term, Moment::Now, !variable.ghost)?);
                }
            }
            Source::Call(written) => {
                let names: Vec<Ident> =
                    targets.iter().map(|(variable, target)| Ident::new(variable.label(), target.span)).collect();
                let call = self.call(written, Some((&names, false)))?;
                if let Some((_, (variable, target))) =
                    call.results.iter().zip(&targets).find(|(result, (to, _))| result.ghost && !to.ghost)
                {
                    return Err(Diagnostic::error(
                        target.span,
                        format!("a ghost result cannot go into the real variable `{}`", variable.label()),
                    )
                    .into());
                }
                // Only the callee's name: the whole call's span would be taken for an operation's.
                values.extend(call.results.iter().map(|result| Term::name(&result.name(), written.callee.span)));
                kinds.push(Kind::Call(call));
            }
        }
        kinds.push(Kind::Assign(self.writes_of(targets, values)?));
        Ok(kinds)
    }

    /// One write for each variable: `a[i], a[j] := x, y` is `a := a[i <- x][j <- y]`.
    fn writes_of(&mut self, targets: Vec<(Local, Term)>, values: Vec<Term>) -> Outcome<Vec<(Local, Expression)>> {
        let mut writes: Vec<(Local, Term)> = Vec::new();
        // For each variable, its place in `writes` and how many of its elements are assigned.
        let mut positions: FxHashMap<Name, (usize, usize)> = FxHashMap::default();
        for ((variable, target), value) in targets.into_iter().zip(values) {
            match positions.get_mut(&variable.name()) {
                None => {
                    positions
                        .insert(variable.name(), (writes.len(), if depth(&target) == 1 { 1 } else { TARGET_DEPTH }));
                    writes.push((variable, updated(&target, value, root(&target))));
                }
                Some((position, parts)) if depth(&target) == 1 && *parts < TARGET_DEPTH => {
                    *parts += 1;
                    writes[*position].1 = updated(&target, value, &writes[*position].1);
                }
                Some(_) => {
                    return Err(Diagnostic::error(
                        target.span,
                        format!("`{}` is assigned twice at once", variable.label()),
                    )
                    .into());
                }
            }
        }
        let mut checked = Vec::new();
        for (variable, value) in writes {
            if is_open(self.known_type(&variable)) {
                self.learn_from(self.file.build.apply("=", [variable.term(), value.clone()]));
            }
            let sort = Sort { ty: self.known_type(&variable), bounds: Bounds::clone(&variable.bounds) };
            checked.push((variable, self.resolved_expression(value, Some(&sort))?.0));
        }
        Ok(checked)
    }
}

fn mismatch(names: usize, values: usize, span: Span) -> Fault {
    Diagnostic::error(span, format!("this gives {} to {}", count(values, "value"), count(names, "variable"))).into()
}
