//! Which values of a quantified variable can matter: those that its guards allow, seen through definitions.

use crate::logic::builtin::Builtin;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Connective, Literal, Pattern, Quantified, Quantifier, Term, TermKind, Var};
use crate::logic::theory::Theory;
use crate::logic::types::{Head, Id};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How far a bound is followed through other variables, as in `0 <= i < j < n`.
const CHAIN: u32 = 6;
/// Definitions unfolded for one quantifier.
const UNFOLDINGS: u32 = 60;
/// Disjunctions that one region may take a side of.
const CHOICES: usize = 3;
/// Quantifiers remembered. A closure has its own copy of those within it, so there is no end to them.
const REMEMBERED: usize = 4_096;

/// `scale * variable` is at least, or at most, `term + offset`.
#[derive(Clone)]
pub struct Limit {
    pub term: Term,
    pub offset: BigInt,
    pub scale: BigInt,
}

/// The variable is what lies in `whole` at the end of this path of constructors and argument positions.
#[derive(Clone)]
pub struct Part {
    pub whole: Term,
    pub path: Vec<(Symbol, usize)>,
}

/// What holds of one variable wherever it matters. The terms mention only the variables before it.
pub struct Domain {
    pub var: Var,
    pub lower: Vec<Limit>,
    pub upper: Vec<Limit>,
    /// Lists, sequences and finite sets that it is a member of.
    pub collections: Vec<Term>,
    pub parts: Vec<Part>,
}

/// The variables of a quantifier and of those like it directly within, and what is under them all.
pub fn matrix(quantified: &Quantified) -> (Vec<Var>, &Term) {
    let (mut variables, mut body) = (quantified.variables.clone(), quantified.body.bare());
    while let TermKind::Quantified(inner) = &body.kind
        && inner.quantifier == quantified.quantifier
    {
        variables.extend(&inner.variables);
        body = inner.body.bare();
    }
    (variables, body)
}

/// A domain for each variable of a quantifier. A guarded variable may come before one that was written earlier.
pub type Region = Vec<Domain>;

#[derive(Default)]
pub struct Regions(FxHashMap<(Id, *const Quantified), Rc<[Region]>>);

impl Regions {
    /// Those that hold every value of the [`matrix`] that matters.
    pub fn of(&mut self, quantified: &Quantified, theory: &Theory) -> Rc<[Region]> {
        if self.0.len() > REMEMBERED {
            self.0.clear();
        }
        let find = || {
            let (variables, body) = matrix(quantified);
            regions(&variables, body, quantified.quantifier == Quantifier::Exists, theory).into()
        };
        self.0.entry((quantified.variables[0].id, quantified)).or_insert_with(find).clone()
    }
}

/// Regions that together hold the values for which `body` has this truth value.
/// There are several where that leaves a choice, as in `k < i \/ j < k`, and only the choice bounds a variable.
pub fn regions(variables: &[Var], body: &Term, truth: bool, theory: &Theory) -> Vec<Region> {
    let facts = |sides: Vec<bool>| {
        let (orders, memberships, parts) = Default::default();
        let variables = variables.to_vec();
        let mut facts =
            Facts { theory, variables, unfoldings: UNFOLDINGS, sides, choices: 0, orders, memberships, parts };
        facts.formula(body, truth);
        facts
    };
    let (mut waiting, mut found) = (vec![Vec::new()], Vec::new());
    while let Some(sides) = waiting.pop() {
        let facts = facts(sides);
        let region = facts.region(variables);
        if region.iter().all(Domain::is_guarded) {
            found.push(region);
        } else if facts.choices > facts.sides.len() && facts.sides.len() < CHOICES {
            waiting.extend([true, false].map(|side| [&facts.sides[..], &[side]].concat()));
        } else {
            found.clear();
            break;
        }
    }
    if found.is_empty() { vec![facts(Vec::new()).region(variables)] } else { found }
}

impl Domain {
    /// Whether the guards leave it finitely many values, given the bounds of its type.
    pub fn is_guarded(&self) -> bool {
        let bounded_below = !self.lower.is_empty() || self.var.ty.head != Head::Int;
        !self.collections.is_empty() || !self.parts.is_empty() || bounded_below && !self.upper.is_empty()
    }

    /// Whether its guards or its type do.
    pub fn is_bounded(&self) -> bool {
        self.is_guarded() || self.var.ty.head == Head::Bool
    }
}

pub fn mentions(term: &Term, variables: &[Var]) -> bool {
    let mut found = false;
    term.walk(&mut |inner| {
        found |= matches!(inner.kind, TermKind::Var(var) if variables.iter().any(|each| each.id == var.id))
    });
    found
}

fn substitute(term: &mut Term, variables: &[Var], values: &[Term]) {
    if let TermKind::Var(var) = term.kind
        && let Some(index) = variables.iter().position(|each| each.id == var.id)
    {
        *term = values[index].clone();
    } else {
        term.each_child_mut(|child| substitute(child, variables, values));
    }
}

/// The body of a `let`, or of the definition that `term` calls unless that is recursive, with the values in place.
pub fn unfolded(term: &Term, theory: &Theory) -> Option<Term> {
    match &term.kind {
        TermKind::Call(symbol, types, arguments) => {
            let definition = theory.definition(*symbol).filter(|definition| !definition.recursive)?;
            let mut body = definition.body.clone();
            if !types.is_empty() {
                body.map_types(&mut |ty| ty.instantiate(&symbol.variables, types));
            }
            substitute(&mut body, &definition.parameters, arguments);
            Some(body)
        }
        TermKind::Match(value, arms) => {
            let [(Pattern::Bind(var, inner), body)] = &arms[..] else { return None };
            let mut body = matches!(**inner, Pattern::Wildcard).then(|| body.clone())?;
            substitute(&mut body, &[*var], std::slice::from_ref(value));
            Some(body)
        }
        _ => None,
    }
}

/// `scale * term + offset`
#[derive(Clone)]
struct Side {
    term: Term,
    scale: BigInt,
    offset: BigInt,
    /// The same as it was written.
    whole: Term,
}

/// `lesser + gap <= greater`
struct Order {
    lesser: Side,
    greater: Side,
    gap: i32,
}

struct Facts<'t> {
    theory: &'t Theory,
    /// Those asked about, and then those of the quantifiers within.
    variables: Vec<Var>,
    unfoldings: u32,
    /// The side to take of each of the first disjunctions; and how many have been met.
    sides: Vec<bool>,
    choices: usize,
    orders: Vec<Order>,
    memberships: Vec<(Var, Term)>,
    parts: Vec<(Var, Part)>,
}

fn integer(term: &Term) -> Option<&BigInt> {
    if let TermKind::Literal(Literal::Int(value)) = &term.bare().kind { Some(value) } else { None }
}

impl Facts<'_> {
    fn unfold(&mut self, term: &Term) -> Option<Term> {
        let unfolded =
            (self.unfoldings > 0 && mentions(term, &self.variables)).then(|| unfolded(term, self.theory))??;
        self.unfoldings -= 1;
        Some(unfolded)
    }

    /// Notes what follows from `formula` having this truth value.
    fn formula(&mut self, formula: &Term, truth: bool) {
        let formula = formula.bare();
        match (&formula.kind, truth) {
            (TermKind::Not(body), _) => self.formula(body, !truth),
            (TermKind::Connect(Connective::And | Connective::AndThen, sides), true)
            | (TermKind::Connect(Connective::Or | Connective::OrElse, sides), false) => {
                sides.iter().for_each(|side| self.formula(side, truth))
            }
            (TermKind::Connect(Connective::Implies, sides), false) => {
                self.formula(&sides[0], true);
                self.formula(&sides[1], false);
            }
            (TermKind::If(parts), _) if matches!(parts[2].bare().kind, TermKind::Bool(other) if other != truth) => {
                self.formula(&parts[0], true);
                self.formula(&parts[1], truth);
            }
            (
                TermKind::Connect(Connective::And | Connective::AndThen | Connective::Or | Connective::OrElse, sides),
                _,
            ) => {
                if let Some(second) = self.side_of(formula) {
                    self.formula(&sides[usize::from(second)], truth);
                }
            }
            (TermKind::If(parts), _) => {
                if let Some(otherwise) = self.side_of(formula) {
                    self.formula(&parts[0], !otherwise);
                    self.formula(&parts[1 + usize::from(otherwise)], truth);
                }
            }
            (TermKind::Equal(sides) | TermKind::Connect(Connective::Iff, sides), false)
                if sides[0].ty.head == Head::Bool =>
            {
                if let Some(second) = self.side_of(formula) {
                    self.formula(&sides[usize::from(second)], true);
                }
            }
            (TermKind::Quantified(inner), _) if (inner.quantifier == Quantifier::Exists) == truth => {
                // A definition that is unfolded twice binds one variable in two places.
                if self.variables.iter().all(|known| known.id != inner.variables[0].id) {
                    self.variables.extend(&inner.variables);
                    self.formula(&inner.body, truth);
                }
            }
            (TermKind::Equal(sides), true) if sides[0].ty.head == Head::Int => {
                self.order(&sides[0], &sides[1], 0);
                self.order(&sides[1], &sides[0], 0);
            }
            (TermKind::Equal(sides) | TermKind::Connect(Connective::Iff, sides), true) => {
                self.part(&sides[0], &sides[1], Vec::new());
                self.part(&sides[1], &sides[0], Vec::new());
            }
            (TermKind::Call(symbol, _, sides), true) if symbol.standard && symbol.name == "mem" => {
                if let TermKind::Var(member) = sides[0].bare().kind {
                    self.memberships.push((member, sides[1].clone()));
                }
            }
            (TermKind::Call(symbol, _, sides), _) if let Some(gap) = comparison(*symbol, sides) => match truth {
                true => self.order(&sides[0], &sides[1], gap),
                false => self.order(&sides[1], &sides[0], 1 - gap),
            },
            _ => self.unfold(formula).iter().for_each(|body| self.formula(body, truth)),
        }
    }

    /// Which side of this disjunction the region takes, if it takes one.
    fn side_of(&mut self, disjunction: &Term) -> Option<bool> {
        if !mentions(disjunction, &self.variables) {
            return None;
        }
        self.choices += 1;
        self.sides.get(self.choices - 1).copied()
    }

    fn order(&mut self, lesser: &Term, greater: &Term, gap: i32) {
        let order = Order { lesser: self.side(lesser), greater: self.side(greater), gap };
        self.orders.push(order);
    }

    fn side(&mut self, whole: &Term) -> Side {
        let mut side = Side { term: whole.clone(), scale: BigInt::one(), offset: BigInt::zero(), whole: whole.clone() };
        while let TermKind::Call(symbol, _, arguments) = &side.term.bare().kind {
            let inner = match (&symbol.kind, &arguments[..]) {
                (SymbolKind::RangeToInt | SymbolKind::Builtin(Builtin::BitsToInt), [inner]) => inner,
                (SymbolKind::Builtin(Builtin::Add), [inner, last]) if let Some(offset) = integer(last) => {
                    side.offset += &side.scale * offset;
                    inner
                }
                (SymbolKind::Builtin(Builtin::Subtract), [inner, last]) if let Some(offset) = integer(last) => {
                    side.offset -= &side.scale * offset;
                    inner
                }
                (SymbolKind::Builtin(Builtin::Multiply), [left, right])
                    if let Some(factor) = integer(left).or(integer(right)).filter(|factor| factor.is_positive()) =>
                {
                    side.scale *= factor;
                    if integer(left).is_some() { right } else { left }
                }
                _ => match self.unfold(side.term.bare()) {
                    Some(body) => &body.clone(),
                    None => break,
                },
            };
            side.term = inner.clone();
        }
        side
    }

    fn part(&mut self, shape: &Term, whole: &Term, path: Vec<(Symbol, usize)>) {
        match &shape.bare().kind {
            TermKind::Var(var) => self.parts.push((*var, Part { whole: whole.clone(), path })),
            TermKind::Call(symbol, _, arguments) if symbol.is_constructor() => {
                for (index, argument) in arguments.iter().enumerate() {
                    self.part(argument, whole, [&path[..], &[(*symbol, index)]].concat());
                }
            }
            _ => {}
        }
    }

    fn region(&self, variables: &[Var]) -> Region {
        let (mut left, mut region) = (variables.to_vec(), Vec::new());
        while !left.is_empty() {
            let unbound: Vec<Var> = left.iter().chain(&self.variables[variables.len()..]).copied().collect();
            let mut candidates: Vec<Domain> = left.iter().map(|&var| self.domain(var, &unbound)).collect();
            let next = candidates.iter().position(Domain::is_guarded).unwrap_or(0);
            region.push(candidates.swap_remove(next));
            left.remove(next);
        }
        region
    }

    fn domain(&self, var: Var, unbound: &[Var]) -> Domain {
        let usable = |own: &Var, term: &Term| own.id == var.id && !mentions(term, unbound);
        Domain {
            var,
            lower: self.limits(var, false, unbound, CHAIN),
            upper: self.limits(var, true, unbound, CHAIN),
            collections: self
                .memberships
                .iter()
                .filter(|(own, term)| usable(own, term))
                .map(|each| each.1.clone())
                .collect(),
            parts: self
                .parts
                .iter()
                .filter(|(own, part)| usable(own, &part.whole))
                .map(|each| each.1.clone())
                .collect(),
        }
    }

    fn limits(&self, var: Var, upper: bool, unbound: &[Var], chain: u32) -> Vec<Limit> {
        let mut limits = Vec::new();
        for order in &self.orders {
            let (own, other) = if upper { (&order.lesser, &order.greater) } else { (&order.greater, &order.lesser) };
            if !matches!(own.term.bare().kind, TermKind::Var(found) if found.id == var.id) {
                continue;
            }
            let offset = -&own.offset + if upper { -order.gap } else { order.gap };
            if !mentions(&other.whole, unbound) {
                limits.push(Limit { term: other.whole.clone(), offset, scale: own.scale.clone() });
            } else if let TermKind::Var(later) = other.term.bare().kind
                && other.scale.is_one()
                && chain > 0
            {
                // One limit is enough to make the domain finite, and all of them would multiply along the chain.
                let further =
                    self.limits(later, upper, unbound, chain - 1).into_iter().find(|each| each.scale.is_one());
                if let Some(Limit { term, offset: beyond, .. }) = further {
                    limits.push(Limit { term, offset: beyond + &other.offset + offset, scale: own.scale.clone() });
                }
            }
        }
        limits
    }
}

/// The gap between the sides, if this compares integers or unsigned bit vectors.
fn comparison(symbol: Symbol, sides: &[Term]) -> Option<i32> {
    match symbol.kind {
        SymbolKind::Builtin(Builtin::Less) if sides[0].ty.head == Head::Int => Some(1),
        SymbolKind::Builtin(Builtin::LessOrEqual) if sides[0].ty.head == Head::Int => Some(0),
        SymbolKind::Builtin(Builtin::Named("bvult")) => Some(1),
        SymbolKind::Builtin(Builtin::Named("bvule")) => Some(0),
        _ => None,
    }
}
