//! Makes typed terms. Nothing here fails: a term that has no type gets a hole for one, and the builder refuses it.

use super::library::{Op, Symbols};
use crate::logic::symbol::Symbol;
use crate::logic::term::{Connective, Literal, Pattern, Quantifier, Term, TermKind, Var};
use crate::logic::types::{Head, Type};
use crate::source::Span;
use num_bigint::BigInt;

/// The name of a value that has none in the source.
pub const TEMPORARY: &str = "v'";

/// A structural variant looks this deep into a value, and less deep where that would open more fields than `PARTS`.
const PART_DEPTH: u32 = 3;
const PARTS: usize = 32;

pub fn temporary(ty: Type) -> Var {
    Var::fresh(TEMPORARY.into(), ty)
}

pub fn is_true(term: &Term) -> bool {
    matches!(term.kind, TermKind::Bool(true))
}

fn no_type() -> Type {
    Type::hole(0)
}

/// Makes terms that all have one span.
#[derive(Clone, Copy)]
pub struct Terms {
    symbols: Symbols,
    /// Where its terms are reported.
    pub span: Span,
}

impl Terms {
    pub(super) fn new(symbols: Symbols, span: Span) -> Terms {
        Terms { symbols, span }
    }

    /// The same, for another span.
    pub fn at(&self, span: Span) -> Terms {
        Terms { span, ..*self }
    }

    fn term(&self, kind: TermKind, ty: Type) -> Term {
        Term { kind, ty, span: self.span }
    }

    fn formula(&self, kind: TermKind) -> Term {
        Term::formula(kind, self.span)
    }

    fn ill_typed(&self) -> Term {
        self.term(TermKind::Bool(false), no_type())
    }

    /// An integer, of any size.
    pub fn int(&self, value: impl Into<BigInt>) -> Term {
        self.literal(value, Type::int())
    }

    /// An integer, or a value of a range or bit-vector type.
    #[doc(hidden)]
    pub fn literal(&self, value: impl Into<BigInt>, ty: Type) -> Term {
        self.term(TermKind::Literal(Literal::Int(value.into())), ty)
    }

    pub fn truth(&self, value: bool) -> Term {
        self.formula(TermKind::Bool(value))
    }

    pub fn var(&self, var: Var) -> Term {
        Term::var(var, self.span)
    }

    #[doc(hidden)]
    pub fn vars(&self, variables: &[Var]) -> Vec<Term> {
        variables.iter().map(|&var| self.var(var)).collect()
    }

    pub fn unit(&self) -> Term {
        self.tuple(Vec::new())
    }

    /// A single part stands for itself.
    pub fn tuple(&self, mut parts: Vec<Term>) -> Term {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let types: Vec<Type> = parts.iter().map(|part| part.ty).collect();
        self.call_at(Type::tuple(&types).constructors()[0], &types, parts)
    }

    /// A part of a tuple, or of any value whose type has one constructor.
    pub fn part(&self, whole: Term, index: usize) -> Term {
        let &[constructor] = whole.ty.constructors() else { return self.ill_typed() };
        if index >= constructor.parameters.len() {
            return self.ill_typed();
        }
        let part = Var::fresh("part".into(), constructor.parameter_at(index, whole.ty.arguments));
        let mut parts = vec![Pattern::Wildcard; constructor.parameters.len()];
        parts[index] = Pattern::var(part);
        self.matching(whole, vec![(Pattern::Constructor(constructor, parts), self.var(part))])
    }

    #[doc(hidden)]
    pub fn symbol(&self, op: Op) -> Option<Symbol> {
        self.symbols.get(op)
    }

    #[doc(hidden)]
    pub fn op_of(&self, symbol: Symbol) -> Option<Op> {
        self.symbols.op_of(symbol)
    }

    /// A function of the library, applied to all its arguments. Their types must determine its own.
    pub fn op(&self, op: Op, arguments: impl Into<Vec<Term>>) -> Term {
        self.symbol(op).map_or_else(|| self.ill_typed(), |symbol| self.call(symbol, arguments.into()))
    }

    /// The types of the arguments must determine those of the symbol's variables.
    #[doc(hidden)]
    pub fn call(&self, symbol: Symbol, arguments: Vec<Term>) -> Term {
        let mut found = vec![None; symbol.variables.len()];
        for (parameter, argument) in symbol.parameters.iter().zip(&arguments) {
            parameter.matches(argument.ty, &symbol.variables, &mut found);
        }
        let types: Vec<Type> = found.into_iter().map(|ty| ty.unwrap_or_else(no_type)).collect();
        self.call_at(symbol, &types, arguments)
    }

    #[doc(hidden)]
    pub fn call_at(&self, symbol: Symbol, types: &[Type], arguments: Vec<Term>) -> Term {
        if types.len() != symbol.variables.len() {
            return self.ill_typed();
        }
        Term::call(symbol, types, arguments, self.span)
    }

    /// A function value, applied.
    pub fn apply(&self, function: Term, argument: Term) -> Term {
        let ty = if function.ty.head == Head::Arrow { function.ty.arguments[1] } else { no_type() };
        self.term(TermKind::Apply(Box::new([function, argument])), ty)
    }

    /// A function value, applied to each variable in turn.
    pub(crate) fn apply_to(&self, function: Term, variables: &[Var]) -> Term {
        variables.iter().fold(function, |function, &variable| self.apply(function, self.var(variable)))
    }

    /// A function value.
    pub fn lambda(&self, var: Var, body: Term) -> Term {
        let ty = Type::arrow(var.ty, body.ty);
        self.term(TermKind::Lambda(var, Box::new(body)), ty)
    }

    /// The type of finite sequences.
    pub fn sequence_type(&self, element: Type) -> Type {
        self.symbol(Op::Empty).map_or_else(no_type, |empty| empty.result_at(&[element]))
    }

    pub fn list_type(&self, element: Type) -> Type {
        self.symbol(Op::Nil).map_or_else(no_type, |nil| nil.result_at(&[element]))
    }

    pub fn equal(&self, left: Term, right: Term) -> Term {
        self.formula(TermKind::Equal(Box::new([left, right])))
    }

    pub fn different(&self, left: Term, right: Term) -> Term {
        self.not(self.equal(left, right))
    }

    pub fn not(&self, formula: Term) -> Term {
        self.formula(TermKind::Not(Box::new(formula)))
    }

    #[doc(hidden)]
    pub fn connect(&self, left: Term, connective: Connective, right: Term) -> Term {
        self.formula(TermKind::Connect(connective, Box::new([left, right])))
    }

    /// Leaves out a side that is `true`.
    pub fn and(&self, left: Term, right: Term) -> Term {
        match (is_true(&left), is_true(&right)) {
            (true, _) => right,
            (_, true) => left,
            _ => self.connect(left, Connective::And, right),
        }
    }

    /// Leaves out a premise that is `true`.
    pub fn implies(&self, premise: Term, conclusion: Term) -> Term {
        if is_true(&premise) || is_true(&conclusion) {
            return conclusion;
        }
        self.connect(premise, Connective::Implies, conclusion)
    }

    /// The conjunction, which is `true` of no part.
    pub fn all(&self, parts: impl IntoIterator<Item = Term>) -> Term {
        let parts: Vec<Term> = parts.into_iter().collect();
        parts.into_iter().rfold(self.truth(true), |rest, part| self.and(part, rest))
    }

    /// The disjunction, which is `false` of no part.
    pub fn any(&self, parts: impl IntoIterator<Item = Term>) -> Term {
        let parts: Vec<Term> = parts.into_iter().collect();
        let joined = parts.into_iter().rev().reduce(|rest, part| self.connect(part, Connective::Or, rest));
        joined.unwrap_or_else(|| self.truth(false))
    }

    /// `if test then yes else no`
    pub fn conditional(&self, test: Term, yes: Term, no: Term) -> Term {
        let ty = yes.ty;
        self.term(TermKind::If(Box::new([test, yes, no])), ty)
    }

    /// `let var = value in body`
    pub fn binding(&self, var: Var, value: Term, body: Term) -> Term {
        self.matching(value, vec![(Pattern::var(var), body)])
    }

    #[doc(hidden)]
    pub fn matching(&self, subject: Term, arms: Vec<(Pattern, Term)>) -> Term {
        let ty = arms.first().map_or_else(no_type, |(_, body)| body.ty);
        self.term(TermKind::Match(Box::new(subject), arms), ty)
    }

    pub fn forall(&self, variables: Vec<Var>, body: Term) -> Term {
        if is_true(&body) { body } else { self.quantify(Quantifier::Forall, variables, Vec::new(), body) }
    }

    pub fn exists(&self, variables: Vec<Var>, body: Term) -> Term {
        self.quantify(Quantifier::Exists, variables, Vec::new(), body)
    }

    #[doc(hidden)]
    pub fn quantify(&self, quantifier: Quantifier, variables: Vec<Var>, triggers: Vec<Vec<Term>>, body: Term) -> Term {
        if variables.is_empty() {
            return body;
        }
        Term { span: self.span, ..body.quantify(quantifier, variables, triggers) }
    }

    /// `low <= value`, and `value` compares so with `high`.
    pub fn between(&self, low: Term, value: Term, comparison: Op, high: Term) -> Term {
        self.and(self.op(Op::LessOrEqual, [low, value.clone()]), self.op(comparison, [value, high]))
    }

    /// `index` is within the sequence.
    pub fn indexes(&self, index: Term, sequence: Term) -> Term {
        self.between(self.int(0), index, Op::Less, self.op(Op::Length, [sequence]))
    }

    /// The measures went down, lexicographically, in a well-founded order.
    pub fn decreases(&self, before: Vec<Term>, after: Vec<Term>) -> Term {
        if before.len() != after.len() {
            return self.ill_typed();
        }
        let step = |later: Option<Term>, (old, new): (Term, Term)| {
            let smaller = self.smaller(new.clone(), old.clone());
            let tied = later.filter(|_| new.ty == old.ty).map(|later| self.and(self.equal(new, old), later));
            Some(self.any([smaller].into_iter().chain(tied)))
        };
        before.into_iter().zip(after).rfold(None, step).unwrap_or_else(|| self.truth(false))
    }

    /// An integer is below one that is not negative, and a value of a data type below one that it is a part of.
    fn smaller(&self, new: Term, old: Term) -> Term {
        if old.ty == Type::int() {
            return self.and(self.op(Op::LessOrEqual, [self.int(0), old.clone()]), self.op(Op::Less, [new, old]));
        }
        self.is_part(&new, old, PARTS, PART_DEPTH)
    }

    /// `part` is a field of `whole`, or a field of one of those, as deep as `room` lets all of them be looked at.
    fn is_part(&self, part: &Term, whole: Term, room: usize, depth: u32) -> Term {
        let fields_of =
            |&constructor: &Symbol| (constructor, constructor.fresh_arguments(whole.ty.arguments, |_| "field".into()));
        let cases: Vec<_> = whole.ty.constructors().iter().map(fields_of).collect();
        let is_data = |field: &&Var| !field.ty.constructors().is_empty();
        let room = room / cases.iter().flat_map(|(_, fields)| fields).filter(is_data).count().max(1);
        let arm = |(constructor, fields): (Symbol, Vec<Var>)| {
            let alike = fields
                .iter()
                .filter(|field| field.ty == part.ty)
                .map(|&field| self.equal(part.clone(), self.var(field)));
            let nested = fields.iter().filter(is_data).filter(|_| room > 1 && depth > 1);
            let is_part =
                self.any(alike.chain(nested.map(|&field| self.is_part(part, self.var(field), room, depth - 1))));
            (Pattern::flat(constructor, &fields), is_part)
        };
        let arms = cases.into_iter().map(arm).collect();
        self.matching(whole, arms)
    }
}
