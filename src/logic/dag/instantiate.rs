//! From typed trees to shared terms: substitution and monomorphisation in one pass. Matches become conditionals.

use super::{Dag, Label, Op, Parts, TRUE, TermId};
use crate::logic::term::{Connective, Note, Pattern, Quantifier, Term, TermKind, Var};
use crate::logic::theory::{Definition, Theory};
use crate::logic::types::{Id, Type, TypeVar};
use crate::source::limits;
use rustc_hash::FxHashMap;

/// The meaning of a term's free variables.
pub trait Environment {
    fn value(&self, var: Var) -> TermId;
    fn ty(&self, var: TypeVar) -> Option<Type>;
}

/// Types for the variables of a closed term.
impl Environment for (&[TypeVar], &[Type]) {
    fn value(&self, var: Var) -> TermId {
        unreachable!("`{}` is free in a closed term", var.name)
    }

    fn ty(&self, var: TypeVar) -> Option<Type> {
        self.0.iter().position(|&each| each == var).map(|index| self.1[index])
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    /// The formula's plain meaning.
    Plain,
    /// To be proved: its conjuncts get labels, and `&&`, `by` and `so` lay out the proof. It implies the plain form.
    Goal,
}

impl Dag {
    pub fn instantiate(
        &mut self,
        term: &Term,
        theory: &Theory,
        environment: &dyn Environment,
        position: Position,
    ) -> TermId {
        let mut walk = Instantiation { dag: self, theory, environment, locals: FxHashMap::default() };
        if position == Position::Goal { walk.goal(term) } else { walk.term(term) }
    }

    /// The body of `definition`, for the types and arguments of `call`.
    pub fn unfold(&mut self, call: TermId, definition: &Definition, theory: &Theory) -> TermId {
        if let Some(&known) = self.unfolded.get(&call) {
            return known;
        }
        // Leaving a call folded is always right; callers notice the size and refuse.
        if self.size() > 2 * limits::VC_NODES {
            return call;
        }
        let body = self.at_call(call, &definition.parameters, &definition.body, theory);
        self.unfolded.insert(call, body);
        body
    }

    /// The same formula as [`Dag::unfold`] gives, with a label on each conjunct.
    pub fn unfold_labelled(&mut self, call: TermId, definition: &Definition, theory: &Theory) -> TermId {
        let (Op::Call(symbol, types), true) = (self.op(call), self.size() <= 2 * limits::VC_NODES) else { return call };
        let locals = definition.parameters.iter().map(|var| var.id).zip(self.parts(call).iter().copied()).collect();
        Instantiation { dag: self, theory, environment: &(&symbol.variables[..], types), locals }
            .parts(&definition.body)
    }

    /// A term over the parameters of a function, for the types and arguments of `call`.
    pub fn at_call(&mut self, call: TermId, parameters: &[Var], term: &Term, theory: &Theory) -> TermId {
        let Op::Call(symbol, types) = self.op(call) else { return call };
        let locals = parameters.iter().map(|var| var.id).zip(self.parts(call).iter().copied()).collect();
        Instantiation { dag: self, theory, environment: &(&symbol.variables[..], types), locals }.term(term)
    }
}

struct Instantiation<'a> {
    dag: &'a mut Dag,
    theory: &'a Theory,
    environment: &'a dyn Environment,
    locals: FxHashMap<Id, TermId>,
}

type Continue<'a> = fn(&mut Instantiation<'a>, &Term) -> TermId;

impl<'a> Instantiation<'a> {
    fn ty(&self, ty: Type) -> Type {
        ty.substitute(&|var| self.environment.ty(var))
    }

    fn fresh(&mut self, var: Var) -> TermId {
        let variable = self.dag.variable(var.name, self.ty(var.ty));
        self.locals.insert(var.id, variable);
        variable
    }

    fn terms(&mut self, terms: &[Term]) -> Parts {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> TermId {
        let op = match &term.kind {
            TermKind::Var(var) => {
                return self.locals.get(&var.id).copied().unwrap_or_else(|| self.environment.value(*var));
            }
            TermKind::Bool(value) => return Dag::boolean(*value),
            TermKind::Literal(literal) => return self.dag.literal(literal, term.ty),
            TermKind::Call(symbol, types, arguments) => {
                let arguments = self.terms(arguments);
                let generic = types.iter().any(|ty| ty.has_vars);
                let types =
                    if generic { Type::list(&types.iter().map(|&ty| self.ty(ty)).collect::<Vec<_>>()) } else { types };
                let call = self.dag.make(Op::Call(*symbol, types), &arguments, self.ty(term.ty));
                return self
                    .theory
                    .inlined(*symbol)
                    .map_or(call, |definition| self.dag.unfold(call, definition, self.theory));
            }
            TermKind::Lambda(var, body) => {
                let (variable, body) = (self.fresh(*var), self.term(body));
                return self.dag.lambda(variable, body);
            }
            TermKind::Match(..) | TermKind::Quantified(_) => return self.binding(term, Self::term),
            TermKind::Noted(_, body) => return self.term(body),
            TermKind::Connect(Connective::By | Connective::So, sides) => return self.term(&sides[0]),
            TermKind::Connect(Connective::And | Connective::AndThen, _) => Op::And,
            TermKind::Connect(Connective::Or | Connective::OrElse, _) => Op::Or,
            TermKind::Connect(Connective::Implies, _) => Op::Implies,
            TermKind::Connect(Connective::Iff, _) | TermKind::Equal(_) => Op::Equal,
            TermKind::Apply(_) => Op::Apply,
            TermKind::Not(_) => Op::Not,
            TermKind::If(_) => Op::If,
        };
        let mut parts = Parts::new();
        term.each_child(|child| parts.push(self.term(child)));
        self.dag.make(op, &parts, Type::bool())
    }

    /// A match or a quantifier, whose bodies `inside` translates.
    fn binding(&mut self, term: &Term, inside: Continue<'a>) -> TermId {
        match &term.kind {
            TermKind::Match(subject, arms) => {
                let subject = self.term(subject);
                let mut cases = Vec::with_capacity(arms.len());
                for (pattern, body) in arms {
                    let mut bound = Vec::new();
                    let test = self.pattern(pattern, subject, &mut bound);
                    if test != super::FALSE {
                        self.locals.extend(bound);
                        cases.push((test, inside(self, body)));
                    }
                    if test == TRUE {
                        break;
                    }
                }
                // The match is exhaustive, so its last arm needs no test.
                let (_, last) = cases.pop().expect("an exhaustive match has a possible arm");
                cases.into_iter().rfold(last, |otherwise, (test, body)| self.dag.ite(test, body, otherwise))
            }
            TermKind::Quantified(quantified) => {
                let variables: Vec<TermId> = quantified.variables.iter().map(|&var| self.fresh(var)).collect();
                let triggers: Vec<Parts> = quantified.triggers.iter().map(|trigger| self.terms(trigger)).collect();
                let body = inside(self, &quantified.body);
                self.dag.quantify(quantified.quantifier, &variables, &triggers, body)
            }
            _ => inside(self, term),
        }
    }

    /// The condition under which `value` matches; `bound` receives the pattern's variables.
    fn pattern(&mut self, pattern: &Pattern, value: TermId, bound: &mut Vec<(Id, TermId)>) -> TermId {
        match pattern {
            Pattern::Wildcard => TRUE,
            Pattern::Bool(wanted) => self.dag.equal(value, Dag::boolean(*wanted)),
            Pattern::Bind(var, inner) => {
                bound.push((var.id, value));
                self.pattern(inner, value, bound)
            }
            Pattern::Constructor(constructor, parts) => {
                let mut tests = Parts::from_slice(&[self.dag.is(*constructor, value)]);
                for (index, part) in parts.iter().enumerate().filter(|(_, part)| !matches!(part, Pattern::Wildcard)) {
                    let field = self.dag.select(*constructor, index, value);
                    tests.push(self.pattern(part, field, bound));
                }
                self.dag.and(&tests)
            }
            Pattern::Or(sides) => {
                let (mut from_left, mut from_right) = (Vec::new(), Vec::new());
                let tests =
                    [self.pattern(&sides[0], value, &mut from_left), self.pattern(&sides[1], value, &mut from_right)];
                for (id, left) in from_left {
                    let right = from_right.iter().find(|(other, _)| *other == id).map_or(left, |&(_, right)| right);
                    bound.push((id, self.dag.ite(tests[0], left, right)));
                }
                self.dag.or(&tests)
            }
        }
    }

    /// The plain form, with labels.
    fn parts(&mut self, term: &Term) -> TermId {
        match &term.bare().kind {
            TermKind::Connect(Connective::And | Connective::AndThen, sides) => {
                let both = sides.each_ref().map(|side| {
                    let place = side.notes().find_map(|note| if let Note::Place(at) = note { Some(at) } else { None });
                    let formula = self.parts(side);
                    self.dag.labelled(Label { span: side.bare().span, explanation: None, place }, formula)
                });
                self.dag.and(&both)
            }
            TermKind::Connect(Connective::Implies, sides) => {
                let (premise, conclusion) = (self.term(&sides[0]), self.parts(&sides[1]));
                self.dag.implies(premise, conclusion)
            }
            TermKind::If(parts) => {
                let (test, yes, no) = (self.term(&parts[0]), self.parts(&parts[1]), self.parts(&parts[2]));
                self.dag.ite(test, yes, no)
            }
            TermKind::Quantified(quantified) if quantified.quantifier == Quantifier::Forall => {
                self.binding(term.bare(), Self::parts)
            }
            TermKind::Match(..) => self.binding(term.bare(), Self::parts),
            _ => self.term(term),
        }
    }

    fn conjunct(&mut self, term: &Term) -> TermId {
        let formula = self.goal(term);
        self.dag.labelled(Label { span: term.span, explanation: None, place: None }, formula)
    }

    /// `proof`, and `next` given `known`.
    fn and_then(&mut self, proof: TermId, known: TermId, next: TermId) -> TermId {
        let rest = self.dag.implies(known, next);
        self.dag.and(&[proof, rest])
    }

    /// All that proving `term` has shown.
    fn established(&mut self, term: &Term) -> TermId {
        let TermKind::Connect(Connective::So, sides) = &term.bare().kind else { return self.term(term) };
        let both = [self.term(&sides[0]), self.established(&sides[1])];
        self.dag.and(&both)
    }

    fn goal(&mut self, term: &Term) -> TermId {
        match &term.kind {
            TermKind::Noted(note, body) => {
                let formula = self.goal(body);
                let explanation = if let Note::Explanation(text) = note { Some(*text) } else { None };
                let place = if let Note::Place(place) = note { Some(*place) } else { None };
                self.dag.labelled(Label { span: body.bare().span, explanation, place }, formula)
            }
            TermKind::Connect(Connective::And, sides) => {
                let both = [self.conjunct(&sides[0]), self.conjunct(&sides[1])];
                self.dag.and(&both)
            }
            TermKind::Connect(Connective::AndThen | Connective::So, sides) => {
                let (proof, known, next) = (self.conjunct(&sides[0]), self.term(&sides[0]), self.conjunct(&sides[1]));
                self.and_then(proof, known, next)
            }
            TermKind::Connect(Connective::By, sides) => {
                let (proof, known, next) =
                    (self.conjunct(&sides[1]), self.established(&sides[1]), self.conjunct(&sides[0]));
                self.and_then(proof, known, next)
            }
            TermKind::Connect(Connective::Implies, sides) => {
                let (premise, known) = (self.term(&sides[0]), self.established(&sides[0]));
                let consequences = if premise == known { TRUE } else { self.dag.implies(premise, known) };
                let conclusion = self.goal(&sides[1]);
                self.and_then(consequences, known, conclusion)
            }
            TermKind::If(parts) => {
                let (test, yes, no) = (self.term(&parts[0]), self.goal(&parts[1]), self.goal(&parts[2]));
                self.dag.ite(test, yes, no)
            }
            TermKind::Quantified(quantified) if quantified.quantifier == Quantifier::Forall => {
                self.binding(term, Self::goal)
            }
            TermKind::Match(..) => self.binding(term, Self::goal),
            _ => self.term(term),
        }
    }
}
