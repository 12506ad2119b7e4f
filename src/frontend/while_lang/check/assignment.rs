//! Assignments to variables, and to their elements and fields. Each becomes one new value for the whole variable.

use super::super::elaborate::Bound;
use super::super::program::{Check, Expression, Kind, Local, Word};
use super::super::sort::Sort;
use super::super::syntax::Source;
use super::body::{Body, root};
use super::datatype::UNSEAL;
use super::instruction::{Out, mismatch};
use super::{Fault, Outcome};
use crate::build::{self, Op, Terms, is_true};
use crate::logic::index;
use crate::logic::lexer::Token;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::syntax::{self as logic, Ident};
use crate::logic::term::{Pattern, Term, TermKind, Var};
use crate::logic::types::{Id, Type};
use crate::source::{Diagnostic, Span, fail};
use rustc_hash::FxHashMap;

/// Indices and fields in one target, and targets in one variable.
const TARGET_LIMIT: usize = 32;

struct Target {
    variable: Local,
    /// The target as a term that reads it.
    place: Expression,
    sort: Sort,
    ghost: bool,
}

/// The fields and indexings of a target, from the outside in, each with what it is applied to.
fn steps(place: &Term) -> impl Iterator<Item = (Symbol, &Term)> {
    fn step(term: &Term) -> Option<(Symbol, &Term)> {
        if let TermKind::Call(symbol, _, arguments) = &term.kind { Some((*symbol, arguments.first()?)) } else { None }
    }
    std::iter::successors(step(place), |(_, base)| step(base))
}

fn field_index(symbol: Symbol) -> Option<usize> {
    if let SymbolKind::Field(index) = symbol.kind { Some(index) } else { None }
}

/// Whether the target goes through a `[]` of the user's, whose update may do anything.
fn is_own(place: &Term, t: Terms) -> bool {
    steps(place)
        .any(|(symbol, _)| field_index(symbol).is_none() && !matches!(t.op_of(symbol), Some(Op::Index | Op::Lookup)))
}

/// Two targets in one variable must part at some field, or else be alike but for their indices. The bounds of the later
/// one are checked before any is stored, so the earlier must not be able to change them.
fn may_stand_together(one: &Term, other: &Term, t: Terms) -> bool {
    if is_own(one, t) && steps(other).any(|(symbol, _)| t.op_of(symbol) == Some(Op::Index)) {
        return false;
    }
    let [one, other] =
        [one, other].map(|place| steps(place).map(|(symbol, _)| field_index(symbol)).collect::<Vec<_>>());
    one.iter().rev().zip(other.iter().rev()).any(|(one, other)| one != other) || one == other && one.contains(&None)
}

/// `place`, read from `whole` and not from its variable.
fn rebased(place: &Term, whole: &Term) -> Term {
    let TermKind::Call(symbol, types, arguments) = &place.kind else { return whole.clone() };
    let arguments = [rebased(&arguments[0], whole)].into_iter().chain(arguments[1..].iter().cloned());
    Term::call(*symbol, types, arguments.collect(), place.span)
}

impl Body<'_> {
    /// The variable of this name, which is about to be written.
    pub fn writable(&mut self, Ident { name, span }: Ident) -> Outcome<Local> {
        if self.file.bare && self.locals.variable(name).is_none() && self.has_read_constant(Ident { name, span }) {
            let error = Diagnostic::error(span, format!("`{name}` is a constant, and cannot be assigned"));
            return Err(error.with_help("give the variable another name").into());
        }
        if let (None, Some(free)) = (self.locals.variable(name), &mut self.locals.free) {
            let var = Var::fresh(name, Type::int());
            free.insert(name, (var, span));
            self.free_variable(var, span)?;
        }
        let Some(variable) = self.lookup(name) else {
            let error = Diagnostic::error(span, format!("unknown name `{name}`"))
                .with_help(format!("declare it: `let {name} = ...`"));
            let error = error.with_suggestion(&name, self.locals.variables.names().map(|known| known.as_str()));
            return Err(if self.faulty.contains(&name) { Fault::Consequent } else { self.unknown(name, error).into() });
        };
        index::refer_to_variable(span, variable.var);
        if self.counters.contains(&variable.var.id) {
            return fail(span, format!("`{name}` counts a `for` loop, and cannot be assigned"));
        }
        self.writes.push(variable.clone());
        Ok(variable)
    }

    /// Whether the program has used the name before this place, for a constant of the logic.
    fn has_read_constant(&self, name: Ident) -> bool {
        let before = self.written.name.span.start..name.span.start;
        self.scope.function(name.into()).is_some_and(|symbol| symbol.parameters.is_empty())
            && self
                .file
                .tokens
                .iter()
                .any(|(token, at)| *token == Token::Lower(name.name) && before.contains(&at.start))
    }

    /// Refuses a write by ghost code to what is not ghost.
    pub fn must_be_ghost(&self, is_ghost: bool, variable: &Local, span: Span) -> Outcome<()> {
        if is_ghost || !self.place.ghost {
            return Ok(());
        }
        let error =
            Diagnostic::error(span, format!("ghost code cannot assign the real variable `{}`", variable.var.name));
        Err(error.with_related(variable.span, "declared here").into())
    }

    /// `earlier` is the target before it in the same variable, which explanations name as its array.
    fn target(&mut self, written: &logic::Term, earlier: &[Target]) -> Outcome<Target> {
        let name = root(written).ok_or(Fault::Consequent)?;
        let variable = self.writable(name)?;
        let mut place = self.typed(written, None)?;
        if steps(&place).count() > TARGET_LIMIT {
            let message = format!("this target nests deeper than the limit of {TARGET_LIMIT}");
            return fail(written.span, message);
        }
        let is_ghost_field = |(symbol, _): (Symbol, &Term)| {
            field_index(symbol).is_some_and(|index| self.file.sorts.is_ghost_field(symbol.parameters[0], index))
        };
        // An update of the user's may change any field.
        let ghost = variable.ghost || steps(&place).any(is_ghost_field) && !is_own(&place, self.terms(place.span));
        self.must_be_ghost(ghost, &variable, name.span)?;
        let TermKind::Call(_, _, arguments) = &mut place.kind else {
            return Ok(Target { sort: variable.sort, variable, place: place.into(), ghost });
        };
        let before = earlier.iter().rfind(|other| other.variable.var.id == variable.var.id);
        if let (TermKind::Var(_), Some(before)) = (&arguments[0].kind, before) {
            arguments[0].span = before.place.value.span;
        }
        let (place, sort) = self.elaborate(place, Some(ghost), |elaborator, term| elaborator.own_sort(term, None))?;
        Ok(Target { variable, place, sort, ghost })
    }

    pub fn assignment(&mut self, written: &[logic::Term], source: &Source, out: &mut Out) -> Outcome<()> {
        let mut targets = Vec::new();
        for each in written {
            let target = self.target(each, &targets[targets.len().saturating_sub(TARGET_LIMIT)..])?;
            targets.push(target);
        }
        self.assign(targets, source, out)
    }

    pub fn return_values(&mut self, source: &Source, out: &mut Out) -> Outcome<()> {
        if self.results.is_empty() {
            let error = Diagnostic::error(out.span, format!("`{}` has no result to return", self.written.name));
            return Err(error.with_help("results are declared after the parameters: `returns (r: int)`").into());
        }
        self.writes.extend(self.results.iter().cloned());
        let target = |result: &Local| {
            let place = Term::var(result.var, out.span).into();
            Target { variable: result.clone(), place, sort: result.sort, ghost: result.ghost }
        };
        self.assign(self.results.iter().map(target).collect(), source, out)?;
        self.word(Word::Return, out)
    }

    fn values(&mut self, targets: &[Target], source: &Source, out: &mut Out) -> Outcome<Vec<Term>> {
        let call = match source {
            Source::Terms(terms) if terms.len() != targets.len() => {
                return Err(mismatch(targets.len(), terms.len(), out.span));
            }
            Source::Terms(terms) => {
                return targets
                    .iter()
                    .zip(terms)
                    .map(|(target, term)| self.typed(term, Some(target.place.value.ty)))
                    .collect();
            }
            Source::Call(call) => call,
        };
        let names: Vec<Ident> =
            targets.iter().map(|each| Ident::new(each.variable.var.name, each.place.value.span)).collect();
        let results = self.call(call, Some((&names, false)), out)?;
        let value = |(result, Target { variable, place, ghost, .. }): (&Local, &Target)| {
            if result.ghost && !ghost {
                let message = format!("a ghost result cannot go into the real variable `{}`", variable.var.name);
                return fail(place.value.span, message);
            }
            let value = Term::var(result.var, call.callee.span);
            self.expect(&value, place.value.ty).map(|()| value)
        };
        results.iter().zip(targets).map(value).collect()
    }

    fn assign(&mut self, targets: Vec<Target>, source: &Source, out: &mut Out) -> Outcome<()> {
        let values = self.values(&targets, source, out)?;
        let t = self.terms(out.span);
        let mut writes: Vec<(Local, Expression)> = Vec::new();
        // For each variable, its position in `writes` and its targets so far.
        let mut places: FxHashMap<Id, (usize, Vec<Term>)> = FxHashMap::default();
        for (Target { variable, place, sort, ghost }, value) in targets.into_iter().zip(values) {
            let (value, _) = self.code(value, Some(sort), ghost)?;
            let (position, others) = places.entry(variable.var.id).or_insert((writes.len(), Vec::new()));
            if others.len() >= TARGET_LIMIT || !others.iter().all(|other| may_stand_together(other, &place.value, t)) {
                let message = format!("`{}` is assigned twice at once", variable.var.name);
                return fail(place.value.span, message);
            }
            if others.is_empty() {
                writes.push((variable.clone(), Term::var(variable.var, place.value.span).into()));
            }
            let (_, write) = &mut writes[*position];
            write.checks.extend(place.checks.into_iter().chain(value.checks));
            let updated = self.updated_once(&place.value, value.value, &write.value, ghost)?;
            write.checks.extend(updated.checks);
            write.value = updated.value;
            others.push(place.value);
        }
        let mut unsure = Vec::new();
        for (variable, _) in &writes {
            unsure.extend(self.note_write(variable, &places[&variable.var.id].1, out.span));
        }
        out.push(Kind::Assign(writes));
        if !unsure.is_empty() {
            out.push(Kind::Restore(unsure));
        }
        Ok(())
    }

    /// A write to a field may break an invariant. One through the user's own `[<-]` may do anything, and gets a check.
    fn note_write(&mut self, variable: &Local, places: &[Term], span: Span) -> Option<Check> {
        let t = self.terms(span);
        let all_steps = || places.iter().flat_map(steps);
        if all_steps().next().is_none() {
            self.variables.flow.overwrite(variable.var.id);
        }
        if all_steps().any(|(_, base)| self.file.sorts.invariant(base.ty).is_some()) {
            self.variables.flow.break_invariant(variable.clone());
        }
        if !places.iter().any(|place| is_own(place, t)) {
            return None;
        }
        self.variables.invents = true;
        let explanation = format!("`{}` still fits in its type", variable.var.name);
        (!is_true(&variable.holds))
            .then(|| Check::new(build::Kind::Overflow, &explanation, Term { span, ..variable.holds.clone() }))
    }

    /// As `updated`, with no copy of `whole`.
    fn updated_once(&mut self, place: &Term, value: Term, whole: &Term, ghost: bool) -> Outcome<Expression> {
        let t = self.terms(place.span);
        if matches!(whole.kind, TermKind::Var(_)) || steps(place).count() <= 1 {
            return self.updated(place, value.into(), whole, ghost);
        }
        let so_far = Var::fresh("updated".into(), whole.ty);
        let updated = self.updated(place, value.into(), &t.var(so_far), ghost)?;
        Ok(updated.map(|term| t.at(term.span).binding(so_far, whole.clone(), term)))
    }

    /// `whole`, once `place` in it holds the value. Only an update of the user's has checks.
    fn updated(&mut self, place: &Term, stored: Expression, whole: &Term, ghost: bool) -> Outcome<Expression> {
        let TermKind::Call(symbol, _, arguments) = &place.kind else { return Ok(stored) };
        let Expression { mut checks, value } = stored;
        let (t, base) = (self.terms(place.span), rebased(&arguments[0], whole));
        let changed = match (field_index(*symbol), t.op_of(*symbol), base.ty.constructors(), &arguments[1..]) {
            (Some(position), _, &[constructor], _) => {
                let types = base.ty.arguments;
                let fields = constructor.fresh_arguments(types, |index| constructor.field_names()[index]);
                let mut values = t.vars(&fields);
                values[position] = value;
                t.matching(base, vec![(Pattern::flat(constructor, &fields), t.call_at(constructor, types, values))])
            }
            (_, Some(Op::Index), _, [index]) => t.op(Op::Update, [base, index.clone(), value]),
            (_, Some(Op::Lookup), _, [key]) => t.op(Op::Replace, [base, key.clone(), value]),
            (.., [key]) => {
                let update = self.own_update([base, key.clone(), value], ghost, t.span)?;
                checks.extend(update.checks);
                update.value
            }
            _ => {
                let error =
                    Diagnostic::error(place.span, format!("`{}` is not a field that can be assigned", symbol.name));
                return Err(error.with_help(UNSEAL).into());
            }
        };
        self.updated(&arguments[0], Expression { checks, value: changed }, whole, ghost)
    }

    /// `base[key <- value]`, by the operator that is in scope. The operands are checked already.
    fn own_update(&mut self, operands: [Term; 3], ghost: bool, span: Span) -> Outcome<Expression> {
        let update =
            self.typed_with(&operands.each_ref(), |names| logic::Term::apply(Op::Update.name(), names, span))?;
        self.expect(&update, operands[0].ty)?;
        let names = update.free_variables();
        let (update, _) = self.elaborate(update, Some(ghost), |elaborator, term| {
            elaborator.bound.extend(names.iter().map(|var| (var.id, Bound { sort: var.ty, ghost: false })));
            elaborator.value(term, Some(term.ty))
        })?;
        let values: Vec<_> = names.into_iter().zip(operands).collect();
        Ok(update.map(|term| term.substituted(&values)))
    }
}
