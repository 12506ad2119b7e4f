//! From a typed term to a checked one. This finds its sort, gives `old`, `at` and WHILE's operators their meaning,
//! keeps ghosts out of real code, and in code gathers the checks that its evaluation needs.

mod operation;
mod safety;
mod variables;

pub use safety::{CHECK_NODES, Safety};
pub use variables::{Flow, Moment, Variables};

use super::sort::{self, Machine, Signature, Sort, Sorts};
use crate::build::{Terms, is_list, is_sequence, is_true};
use crate::logic::symbol::Symbol;
use crate::logic::term::{Connective, Literal, Pattern, Quantified, Quantifier, Term, TermKind, Var};
use crate::logic::theory::Theory;
use crate::logic::types::{Head, Id, Type};
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::FxHashMap;
use safety::Guard;
use std::rc::Rc;

/// Of a variable that the term binds.
#[derive(Clone, Copy)]
pub struct Bound {
    pub sort: Sort,
    pub ghost: bool,
}

pub struct Elaborator<'a> {
    sorts: &'a Sorts,
    theory: &'a Theory,
    annotations: &'a FxHashMap<Id, Sort>,
    /// Those of the functions that are being declared, which `sorts` does not have yet.
    pub signatures: Vec<(Symbol, Signature)>,
    /// `None` in a declaration of the logic.
    pub variables: Option<&'a mut Variables>,
    /// `None` in a formula.
    pub safety: Option<Safety<'a>>,
    pub moment: Moment,
    /// The value goes into real code.
    pub real: bool,
    pub bound: FxHashMap<Id, Bound>,
    /// The term now says something that its text would not say in Coma.
    pub changed: bool,
}

/// The sort of an operation on both: a machine type wins over `int`, and a wider one over a narrower.
pub fn common(left: Sort, right: Sort, span: Span) -> Result<Sort> {
    let (left, right) = (sort::settled(left), sort::settled(right));
    match (Machine::of(left), Machine::of(right)) {
        (Some(one), Some(other)) => one.join(other).map(Machine::sort).ok_or_else(|| {
            Diagnostic::error(span, format!("this mixes `{one}` and `{other}`, and neither holds the other"))
                .with_help("convert one of them, as in `(x: int64)`")
        }),
        (Some(_), None) => Ok(left),
        (None, Some(_)) => Ok(right),
        _ if left.head == right.head && (is_sequence(left) || is_list(left)) => {
            let element = common(left.arguments[0], right.arguments[0], span)?;
            Ok(left.map(|_| element))
        }
        _ => Ok(sort::join(left, right)),
    }
}

/// Whether the value goes to a place with no machine type, so that nothing relies on its own.
fn is_plain(hint: Option<Sort>) -> bool {
    hint.is_some_and(|hint| !sort::has_ranges(hint))
}

fn ghost_read(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{what}, and real code cannot read it"))
        .with_help("put `ghost` before the instruction")
}

impl<'a> Elaborator<'a> {
    pub fn new(sorts: &'a Sorts, theory: &'a Theory, annotations: &'a FxHashMap<Id, Sort>) -> Elaborator<'a> {
        Elaborator {
            sorts,
            theory,
            annotations,
            signatures: Vec::new(),
            variables: None,
            safety: None,
            moment: Moment::Now,
            real: false,
            bound: FxHashMap::default(),
            changed: false,
        }
    }

    fn terms(&self, span: Span) -> Terms {
        self.sorts.terms.at(span)
    }

    /// The sort of the term. In code, its value must fit `target`.
    pub fn value(&mut self, term: &mut Term, target: Option<Sort>) -> Result<Sort> {
        let hint = target.filter(|&target| sort::has_ranges(target) || target == term.ty && !target.has_holes);
        let found = self.own_sort(term, hint)?;
        self.must_be_whole(term, found)?;
        let target = target.filter(|&target| sort::has_ranges(target));
        target.map_or(Ok(found), |target| self.coerce(term, found, target).map(|()| target))
    }

    fn under(&mut self, guard: impl FnOnce() -> Guard, term: &mut Term, target: Option<Sort>) -> Result<Sort> {
        self.safety.iter_mut().zip([guard]).for_each(|(safety, guard)| safety.guards.push(guard()));
        let sort = self.value(term, target);
        self.safety.iter_mut().for_each(|safety| _ = safety.guards.pop());
        sort
    }

    /// `hint` passes into the terms that build a value, so that their parts are checked one by one.
    /// A record that the term reads may have its invariant broken.
    pub fn own_sort(&mut self, term: &mut Term, hint: Option<Sort>) -> Result<Sort> {
        self.sorts.note_held(term.ty.arguments);
        if let Some(var) = term.cast_variable() {
            return self.cast(term, self.annotated(var));
        }
        let (span, t) = (term.span, self.terms(term.span));
        match &mut term.kind {
            TermKind::Var(var) => return self.read(var, span),
            TermKind::Literal(Literal::Int(value)) if term.ty == Type::int() => return Ok(Machine::holding(value)),
            TermKind::Bool(_) | TermKind::Literal(_) => {}
            TermKind::Call(..) => return self.call(term, hint),
            TermKind::Apply(pair) => {
                let function = Some(self.own_sort(&mut pair[0], None)?).filter(|sort| sort.head == Head::Arrow);
                self.value(&mut pair[1], function.map(|function| sort::settled(function.arguments[0])))?;
                return Ok(function.map_or(term.ty, |function| function.arguments[1]));
            }
            TermKind::Equal(sides) if self.real && self.sorts.has_ghost(sides[0].ty) => {
                return Err(ghost_read(span, "this compares a ghost field"));
            }
            TermKind::Equal(sides) => self.compared(&mut sides[..])?,
            TermKind::Not(inner) => drop(self.value(inner, None)?),
            TermKind::Noted(_, inner) => return self.value(inner, hint),
            TermKind::Connect(connective, sides) => {
                let [left, right] = &mut **sides;
                self.value(left, None)?;
                let test = || match connective {
                    Connective::Iff | Connective::By | Connective::So => t.truth(true),
                    Connective::Or | Connective::OrElse => t.not(left.clone()),
                    _ => left.clone(),
                };
                self.under(|| Guard::Test(test()), right, None)?;
            }
            TermKind::If(parts) => {
                let [test, yes, no] = &mut **parts;
                self.value(test, None)?;
                let when_true = self.under(|| Guard::Test(test.clone()), yes, hint)?;
                let when_false = self.under(|| Guard::Test(t.not(test.clone())), no, hint)?;
                return self.either(term, &[when_true, when_false], hint);
            }
            TermKind::Match(subject, arms) => {
                let branches = self.arms(subject, arms, hint)?;
                return self.either(term, &branches, hint);
            }
            TermKind::Quantified(quantified) => self.quantified(quantified, span)?,
            TermKind::Lambda(..) => return self.lambda(term, hint, None),
        }
        Ok(term.ty)
    }

    fn annotated(&self, var: Var) -> Sort {
        self.annotations.get(&var.id).copied().unwrap_or(var.ty)
    }

    fn cast(&mut self, term: &mut Term, sort: Sort) -> Result<Sort> {
        if let TermKind::Match(inner, _) = &mut term.kind {
            self.value(inner, Some(sort))?;
            term.kind = std::mem::replace(&mut inner.kind, TermKind::Bool(true));
        }
        Ok(sort)
    }

    fn read(&mut self, var: &mut Var, span: Span) -> Result<Sort> {
        let (Bound { sort, ghost }, declared) = match (self.bound.get(&var.id), &mut self.variables) {
            (Some(&bound), _) => (bound, None),
            (None, Some(variables)) => {
                let variable = variables.read(*var, self.moment, span)?;
                *var = Var { ty: var.ty, ..variable.var };
                (Bound { sort: variable.sort, ghost: variable.ghost }, Some(variable.span))
            }
            (None, None) => return Ok(self.annotated(*var)),
        };
        if ghost && self.real {
            let mut error = ghost_read(span, &format!("`{}` is ghost", var.name));
            error.related.extend(declared.map(|declared| (declared, "declared here".to_owned())));
            return Err(error);
        }
        Ok(if sort.has_holes { var.ty } else { sort })
    }

    /// The sort of a value that is one of several.
    fn either(&mut self, term: &Term, branches: &[Sort], hint: Option<Sort>) -> Result<Sort> {
        let joined = branches.iter().copied().reduce(sort::join).unwrap_or(term.ty);
        if sort::has_ranges(joined) || self.safety.is_none() || is_plain(hint) {
            return Ok(joined);
        }
        let sort = branches[1..].iter().try_fold(branches[0], |all, &branch| common(all, branch, term.span))?;
        if !branches.iter().all(|&branch| sort::includes(sort, branch)) {
            self.must_fit(term, sort)?;
        }
        Ok(sort)
    }

    fn arms(&mut self, subject: &mut Term, arms: &mut [(Pattern, Term)], hint: Option<Sort>) -> Result<Vec<Sort>> {
        let written =
            if let [(Pattern::Bind(var, _), _)] = arms { self.annotations.get(&var.id).copied() } else { None };
        let sort = self.value(subject, written)?;
        let patterns = || arms.iter().map(|(pattern, _)| pattern.clone()).collect();
        let cases = Rc::new(self.safety.as_ref().map(|_| (subject.clone(), patterns())));
        let mut branches = Vec::new();
        for (index, (pattern, body)) in arms.iter_mut().enumerate() {
            let mut narrowed = Vec::new();
            self.bind(pattern, Bound { sort, ghost: false }, subject.span, &mut narrowed)?;
            self.safety.iter_mut().for_each(|safety| safety.guards.push(Guard::Arm(cases.clone(), index)));
            narrowed
                .into_iter()
                .try_for_each(|var| self.must_fit(&Term::var(var, subject.span), self.annotated(var)))?;
            branches.push(self.value(body, hint)?);
            self.safety.iter_mut().for_each(|safety| _ = safety.guards.pop());
        }
        Ok(branches)
    }

    /// Gives the variables of the pattern their sorts. Those written with a narrower one join `narrowed`.
    fn bind(&mut self, pattern: &Pattern, matched: Bound, span: Span, narrowed: &mut Vec<Var>) -> Result<()> {
        match pattern {
            Pattern::Wildcard => {}
            Pattern::Bind(var, inner) => {
                let written = self.annotations.get(&var.id).copied();
                if written.is_some_and(|written| !sort::includes(written, matched.sort)) {
                    narrowed.push(*var);
                }
                let own = Bound { sort: written.unwrap_or(sort::settled(matched.sort)), ..matched };
                // The two sides of `|` bind one variable.
                let both = |known: &mut Bound| {
                    *known = Bound { sort: sort::join(known.sort, own.sort), ghost: known.ghost || own.ghost }
                };
                self.bound.entry(var.id).and_modify(both).or_insert(own);
                self.bind(inner, own, span, narrowed)?;
            }
            Pattern::Or(sides) => sides.iter().try_for_each(|side| self.bind(side, matched, span, narrowed))?,
            _ if matched.ghost && self.real => return Err(ghost_read(span, "a pattern here looks into a ghost field")),
            Pattern::Bool(_) => {}
            Pattern::Constructor(constructor, parts) => {
                for (index, (part, sort)) in parts.iter().zip(self.sorts.parts(*constructor, matched.sort)).enumerate()
                {
                    let ghost = matched.ghost || self.sorts.is_ghost_field(constructor.result, index);
                    self.bind(part, Bound { sort, ghost }, span, narrowed)?;
                }
            }
        }
        Ok(())
    }

    /// Binds the variables, and gives the formula that says that they fit their sorts.
    fn range(&mut self, variables: &[Var], span: Span) -> Result<Term> {
        let mut ranges = Vec::new();
        for &var in variables {
            let sort = self.annotated(var);
            self.sorts.note_held(sort.arguments);
            self.bound.insert(var.id, Bound { sort, ghost: false });
            ranges.push(self.sorts.fits(sort, &Term::var(var, span), span)?);
        }
        Ok(self.terms(span).all(ranges))
    }

    /// `forall x: int8. f` speaks of 256 integers only.
    fn quantified(&mut self, quantified: &mut Quantified, span: Span) -> Result<()> {
        let Quantified { quantifier, variables, triggers, body } = quantified;
        let range = self.range(variables, span)?;
        let safety = self.safety.take();
        triggers.iter_mut().flatten().try_for_each(|trigger| self.value(trigger, None).map(drop))?;
        self.safety = safety;
        self.under(|| Guard::Binders(variables.clone(), range.clone()), body, None)?;
        if !is_true(&range) {
            let connective = if *quantifier == Quantifier::Forall { Connective::Implies } else { Connective::And };
            *body = self.terms(body.span).connect(range, connective, body.clone());
            self.changed = true;
        }
        Ok(())
    }

    /// With `size`, the function gives the elements of an array, and is applied only to its indices.
    fn lambda(&mut self, term: &mut Term, hint: Option<Sort>, size: Option<&Term>) -> Result<Sort> {
        let t = self.terms(term.span);
        let TermKind::Lambda(var, body) = &mut term.kind else { return self.value(term, hint) };
        let (var, domain) = (*var, self.annotated(*var));
        let range = self.range(&[var], t.span)?;
        let is_partial = !is_true(&range) && size.is_none();
        let guard = size.map_or(range, |size| t.between(t.int(0), t.var(var), crate::build::Op::Less, size.clone()));
        if size.is_some() && sort::has_ranges(domain) {
            self.safety.iter_mut().for_each(|safety| safety.guards.push(Guard::Binders(vec![var], guard.clone())));
            self.must_fit(&t.var(var), domain)?;
            self.safety.iter_mut().for_each(|safety| _ = safety.guards.pop());
        }
        let target = hint.filter(|_| !is_partial).and_then(|hint| hint.arguments.get(1).copied());
        let guard = match size {
            Some(_) => Guard::Binders(vec![var], guard),
            None => Guard::Parameter { var, known: self.sorts.fits(var.ty, &t.var(var), t.span)?, written: guard },
        };
        let result = self.under(|| guard, body, target)?;
        if let Some(variables) = &mut self.variables {
            variables.invents |= self.safety.is_some() && sort::is_generic(var.ty) && sort::is_generic(result);
        }
        if !is_partial {
            return Ok(Type::arrow(domain, result));
        }
        // Its checks have assumed that its argument fits, which a function of the logic need not respect.
        let sort = Type::arrow(domain, result.erased());
        self.must_fit(term, sort).map(|()| sort)
    }
}
