//! Evaluates terms on symbolic values, as the evaluator does on plain ones.

use super::scalars::{FALSE, Node, TRUE, sort_of};
use super::values::{Change, Closure, Form, Symbolic, Truth, UNSPECIFIED};
use super::{Call, Engine};
use crate::explain::reach::{guarded_field, is_free};
use crate::logic::builtin::Builtin;
use crate::logic::eval;
use crate::logic::int_map::IntMap;
use crate::logic::sample;
use crate::logic::symbol::SymbolKind;
use crate::logic::term::{Connective, Pattern, Term, TermKind, Var};
use crate::logic::theory::Instance;
use crate::logic::types::{Id, Type, TypeVar};
use std::rc::Rc;

/// Calls within each other, whatever their arguments.
const DEEPEST: usize = 2_000;

/// What the free variables and the type variables of a term stand for.
pub trait Scope {
    fn value(&self, var: Var) -> Option<Symbolic>;

    fn ty(&self, ty: Type) -> Type {
        ty
    }
}

impl Scope for IntMap<Symbolic> {
    fn value(&self, var: Var) -> Option<Symbolic> {
        self.get(var.id.0).copied()
    }
}

pub struct Frame<'s> {
    pub outer: &'s dyn Scope,
    pub locals: Vec<(Id, Symbolic)>,
}

impl Frame<'_> {
    fn get(&self, var: Var) -> Option<Symbolic> {
        self.locals.iter().rfind(|(id, _)| *id == var.id).map(|&(_, value)| value).or_else(|| self.outer.value(var))
    }
}

impl Engine<'_> {
    pub(super) fn value(&mut self, term: &Term, scope: &dyn Scope) -> Symbolic {
        self.term(term, &mut Frame { outer: scope, locals: Vec::new() })
    }

    /// Whether `formula` is known to be true.
    pub(super) fn holds(&mut self, formula: &Term, scope: &dyn Scope) -> Node {
        let truth = self.truth(formula, &mut Frame { outer: scope, locals: Vec::new() });
        self.values.is(truth, true)
    }

    pub(super) fn truth(&mut self, formula: &Term, frame: &mut Frame) -> Truth {
        let value = self.term(formula, frame);
        self.values.truth(value)
    }

    /// A copy of a polymorphic term at these types. The copy lasts, since quantifiers are remembered by address.
    pub(super) fn at_types(&mut self, term: &Term, variables: &[TypeVar], types: &'static [Type]) -> Rc<Term> {
        let copy = || {
            let mut copy = term.clone();
            copy.map_types(&mut |ty| ty.instantiate(variables, types));
            Rc::new(copy)
        };
        self.copies.entry((term, types)).or_insert_with(copy).clone()
    }

    pub(super) fn term(&mut self, term: &Term, frame: &mut Frame) -> Symbolic {
        if !self.spend() {
            return UNSPECIFIED;
        }
        let truth = match &term.kind {
            TermKind::Var(var) => return frame.get(*var).unwrap_or(UNSPECIFIED),
            TermKind::Literal(literal) => return self.lifted(&eval::literal_value(literal, term.ty), term.ty).1,
            TermKind::Call(symbol, types, arguments) => {
                let arguments = arguments.iter().map(|argument| self.term(argument, frame)).collect();
                let types: Vec<Type> = types.iter().map(|&ty| frame.outer.ty(ty)).collect();
                return self.invoke((*symbol, Type::list(&types)), arguments);
            }
            TermKind::Apply(pair) => {
                let (function, argument) = (self.term(&pair[0], frame), self.term(&pair[1], frame));
                return self.apply(function, argument);
            }
            TermKind::If(parts) => {
                let test = self.truth(&parts[0], frame);
                return self.branch(
                    test,
                    frame,
                    |this, frame| this.term(&parts[1], frame),
                    |this, frame| this.term(&parts[2], frame),
                );
            }
            TermKind::Match(subject, arms) => {
                let subject = self.term(subject, frame);
                return self.matching(subject, arms, frame);
            }
            TermKind::Lambda(parameter, body) => return self.closure(*parameter, body, frame),
            TermKind::Noted(_, body) => return self.term(body, frame),
            TermKind::Bool(value) => Truth::sure(if *value { TRUE } else { FALSE }),
            TermKind::Equal(pair) | TermKind::Connect(Connective::Iff, pair) => {
                let (left, right) = (self.term(&pair[0], frame), self.term(&pair[1], frame));
                self.values.equal(left, right)
            }
            TermKind::Not(body) => {
                let body = self.truth(body, frame);
                self.values.not(body)
            }
            TermKind::Connect(connective, pair) => self.connect(*connective, pair, frame),
            TermKind::Quantified(quantified) => self.quantified(quantified, frame),
        };
        self.values.boolean(truth)
    }

    /// Each connective is a conjunction, with some of its sides and its result negated.
    fn connect(&mut self, connective: Connective, sides: &[Term; 2], frame: &mut Frame) -> Truth {
        let (negate_left, negate_rest) = match connective {
            Connective::By | Connective::So => return self.truth(&sides[0], frame),
            Connective::And | Connective::AndThen => (false, false),
            Connective::Implies => (false, true),
            _ => (true, true),
        };
        let left = self.truth(&sides[0], frame);
        let mut both = self.negated_if(negate_left, left);
        if self.values.is(both, false) != TRUE {
            let right = self.truth(&sides[1], frame);
            let right = self.negated_if(negate_rest, right);
            both = self.values.and(both, right);
        }
        self.negated_if(negate_rest, both)
    }

    pub(super) fn negated_if(&mut self, negate: bool, truth: Truth) -> Truth {
        if negate { self.values.not(truth) } else { truth }
    }

    fn branch(
        &mut self,
        test: Truth,
        frame: &mut Frame,
        yes: impl FnOnce(&mut Self, &mut Frame) -> Symbolic,
        no: impl FnOnce(&mut Self, &mut Frame) -> Symbolic,
    ) -> Symbolic {
        let value = match (test.known, test.value) {
            (FALSE, _) => UNSPECIFIED,
            (_, TRUE) => yes(self, frame),
            (_, FALSE) => no(self, frame),
            (_, open) => {
                let before = std::mem::replace(&mut self.in_open_branch, true);
                let (yes, no) = (yes(self, frame), no(self, frame));
                self.in_open_branch = before;
                self.values.choose(open, yes, no)
            }
        };
        self.values.only_if(test.known, value)
    }

    fn matching(&mut self, subject: Symbolic, arms: &[(Pattern, Term)], frame: &mut Frame) -> Symbolic {
        let Some(((pattern, body), later)) = arms.split_first() else { return UNSPECIFIED };
        let mut bound = Vec::new();
        let mut test = self.matches(pattern, subject, &mut bound);
        // A match covers every value.
        if later.is_empty() && test.value != FALSE {
            test.value = TRUE;
        }
        let taken = |this: &mut Self, frame: &mut Frame| {
            let before = frame.locals.len();
            frame.locals.extend(bound);
            let value = this.term(body, frame);
            frame.locals.truncate(before);
            value
        };
        self.branch(test, frame, taken, |this, frame| this.matching(subject, later, frame))
    }

    fn matches(&mut self, pattern: &Pattern, value: Symbolic, bound: &mut Vec<(Id, Symbolic)>) -> Truth {
        match pattern {
            Pattern::Wildcard => Truth::sure(TRUE),
            Pattern::Bind(var, inner) => {
                bound.push((var.id, value));
                self.matches(inner, value, bound)
            }
            Pattern::Bool(wanted) => self.negated_if(!wanted, self.values.truth(value)),
            Pattern::Constructor(constructor, parts) => {
                let (test, fields) = self.values.case(value, *constructor);
                parts.iter().zip(fields).fold(test, |all, (part, field)| {
                    let matches = self.matches(part, field, bound);
                    self.values.and(all, matches)
                })
            }
            Pattern::Or(sides) => {
                let (mut first, mut second) = (Vec::new(), Vec::new());
                let (left, right) =
                    (self.matches(&sides[0], value, &mut first), self.matches(&sides[1], value, &mut second));
                for (id, yes) in first {
                    let no = second.iter().find(|(other, _)| *other == id).map_or(UNSPECIFIED, |&(_, no)| no);
                    bound.push((id, self.values.choose(left.value, yes, no)));
                }
                let (left, right) = (self.values.not(left), self.values.not(right));
                let neither = self.values.and(left, right);
                self.values.not(neither)
            }
        }
    }

    fn closure(&mut self, parameter: Var, body: &Term, frame: &Frame) -> Symbolic {
        let (mut captured, mut body) = (IntMap::default(), body.clone());
        body.walk(&mut |inner| {
            if let TermKind::Var(var) = inner.kind
                && let Some(value) = frame.get(var)
            {
                captured.insert(var.id.0, value);
            }
        });
        body.map_types(&mut |ty| frame.outer.ty(ty));
        self.values.closures.push(Rc::new(Closure { parameter, body, captured }));
        self.values.make(TRUE, Form::Closure(self.values.closures.len() - 1, [].into()))
    }

    pub(super) fn apply(&mut self, function: Symbolic, argument: Symbolic) -> Symbolic {
        let result = match self.values.form(function) {
            Form::Table(constant, changes) => self.values.changed(constant, &changes, argument),
            Form::Closure(index, changes) => {
                let Closure { parameter, body, captured } = &*self.values.closures[index].clone();
                let base = self.term(body, &mut Frame { outer: captured, locals: vec![(parameter.id, argument)] });
                self.values.changed(base, &changes, argument)
            }
            Form::Either(test, yes, no) => {
                let (yes, no) = (self.apply(yes, argument), self.apply(no, argument));
                self.values.choose(test, yes, no)
            }
            _ => UNSPECIFIED,
        };
        self.values.only_if(function.known, result)
    }

    fn updated(&mut self, function: Symbolic, change: Change) -> Symbolic {
        let with = |changes: &[Change]| changes.iter().copied().chain([change]).collect();
        let form = match self.values.form(function) {
            Form::Table(constant, changes) => Form::Table(constant, with(&changes)),
            Form::Closure(index, changes) => Form::Closure(index, with(&changes)),
            Form::Either(test, yes, no) => Form::Either(test, self.updated(yes, change), self.updated(no, change)),
            _ => Form::Unspecified,
        };
        self.values.make(function.known, form)
    }

    fn invoke(&mut self, instance: Instance, arguments: Vec<Symbolic>) -> Symbolic {
        let (symbol, types) = instance;
        match symbol.kind {
            SymbolKind::Constructor { .. } => return self.values.data(symbol, arguments),
            SymbolKind::Field(index) => {
                return self.values.case(arguments[0], symbol.parameters[0].constructors()[0]).1[index];
            }
            SymbolKind::RangeToInt => return arguments[0],
            SymbolKind::Builtin(operation) => return self.builtin(operation, &arguments, symbol.result_at(types)),
            _ if let Some(index) = guarded_field(symbol) => {
                let Form::Guarded(_, fields) = self.values.form(arguments[0]) else { return UNSPECIFIED };
                return self.values.only_if(arguments[0].known, fields[index]);
            }
            _ => {}
        }
        let key = (instance, arguments);
        if let Some(&known) = self.calls.get(&key) {
            self.gaps += usize::from(known.has_gap);
            return known.result;
        }
        let gaps = self.gaps;
        let result = self.native(instance, &key.1).unwrap_or_else(|| self.defined(instance, &key.1));
        self.calls.insert(key, Call { result, has_gap: self.gaps > gaps });
        result
    }

    fn defined(&mut self, instance: Instance, arguments: &[Symbolic]) -> Symbolic {
        let ((symbol, types), theory) = (instance, self.theory);
        let Some(definition) = theory.definition(symbol) else {
            return match symbol.result_at(types) {
                ty if ty.is_unit() => self.values.data(ty.constructors()[0], Vec::new()),
                _ if is_free(symbol, theory) && !symbol.result.has_vars => self.row(instance, arguments),
                _ => {
                    self.gaps += 1;
                    UNSPECIFIED
                }
            };
        };
        // A recursion on a number has no end in sight where its test is open.
        let guessed = usize::from(definition.variant.is_some() && self.in_open_branch);
        if self.depth >= DEEPEST || self.guessed_calls + guessed > self.bounds.length + 2 {
            return UNSPECIFIED;
        }
        let copy = (!types.is_empty()).then(|| self.at_types(&definition.body, &symbol.variables, types));
        let locals = definition.parameters.iter().map(|var| var.id).zip(arguments.iter().copied()).collect();
        let before = (self.depth, self.guessed_calls, std::mem::take(&mut self.in_open_branch));
        (self.depth, self.guessed_calls) = (self.depth + 1, self.guessed_calls + guessed);
        let value =
            self.term(copy.as_deref().unwrap_or(&definition.body), &mut Frame { outer: &IntMap::default(), locals });
        (self.depth, self.guessed_calls, self.in_open_branch) = before;
        value
    }

    fn builtin(&mut self, operation: Builtin, arguments: &[Symbolic], result: Type) -> Symbolic {
        match (operation, arguments) {
            (Builtin::Constant, &[constant]) => return self.values.make(TRUE, Form::Table(constant, [].into())),
            (Builtin::Store, &[function, argument, result]) => {
                return self.updated(function, Change { argument, result });
            }
            _ => {}
        }
        let Some(parts) = arguments.iter().map(|&each| self.values.node(each)).collect::<Option<Vec<Node>>>() else {
            return UNSPECIFIED;
        };
        let scalars = &mut self.values.scalars;
        let specified = match operation {
            Builtin::Quotient
            | Builtin::Remainder
            | Builtin::Divide
            | Builtin::Named("bvudiv" | "bvurem" | "bvsdiv" | "bvsrem") => {
                let sort = scalars.key(parts[1]).sort;
                let zero = scalars.constant(sample::zero(sort), sort);
                let is_zero = scalars.equal(parts[1], zero);
                scalars.not(is_zero)
            }
            Builtin::Named("fp.to_real") => scalars.builtin(Builtin::IsFinite, &parts, Type::bool()),
            _ => TRUE,
        };
        let known = arguments.iter().fold(specified, |all, argument| scalars.and(all, argument.known));
        let node = scalars.builtin(operation, &parts, sort_of(result));
        self.values.make(known, Form::Scalar(node))
    }
}
