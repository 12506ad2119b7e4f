//! Quantifiers are evaluated by trying every value that their guards allow.
//!
//! Where those are not finitely many, a few are tried: one can refute a `forall` or prove an `exists`, and no more.

use super::native::list_elements;
use super::{Evaluator, Frame, unspecified};
use crate::logic::term::{Connective, Quantified, Quantifier, Term, TermKind, Var};
use crate::logic::types::{Head, Shape};
use crate::logic::value::Value;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// The integers tried for a variable with no bounds lie this close to zero.
const SAMPLED: i32 = 8;
/// Ranges and bit vectors with at most this many values are tried whole.
const SMALL_TYPE: u64 = 256;
/// How far a bound is followed through other variables, as in `0 <= i < j < n`.
const CHAIN: u32 = 6;

/// `lesser + gap <= greater`
struct Order<'t> {
    lesser: &'t Term,
    greater: &'t Term,
    gap: i32,
}

struct Search<'t> {
    /// The result that one value can decide.
    deciding: bool,
    variables: Vec<Var>,
    orders: Vec<Order<'t>>,
    /// A variable, and a list, sequence or finite set that it is a member of.
    memberships: Vec<(Var, &'t Term)>,
    body: &'t Term,
}

impl<'t> Search<'t> {
    fn new(quantified: &'t Quantified) -> Search<'t> {
        let (mut variables, mut body) = (quantified.variables.clone(), quantified.body.bare());
        while let TermKind::Quantified(inner) = &body.kind
            && inner.quantifier == quantified.quantifier
        {
            variables.extend(&inner.variables);
            body = inner.body.bare();
        }
        let deciding = quantified.quantifier == Quantifier::Exists;
        let mut search = Search { deciding, variables, orders: Vec::new(), memberships: Vec::new(), body };
        if search.deciding {
            search.guard(body);
        }
        while let (false, TermKind::Connect(Connective::Implies, sides)) = (search.deciding, &body.kind) {
            search.guard(&sides[0]);
            body = sides[1].bare();
        }
        search
    }

    fn guard(&mut self, guard: &'t Term) {
        let mut order = |lesser: &'t Term, greater: &'t Term, gap| {
            self.orders.push(Order { lesser: lesser.bare(), greater: greater.bare(), gap })
        };
        match &guard.bare().kind {
            TermKind::Connect(Connective::And | Connective::AndThen, sides) => {
                sides.iter().for_each(|side| self.guard(side))
            }
            TermKind::Equal(sides) if sides[0].ty.head == Head::Int => {
                order(&sides[0], &sides[1], 0);
                order(&sides[1], &sides[0], 0);
            }
            TermKind::Call(symbol, _, sides) if symbol.standard && symbol.name == "mem" => {
                if let TermKind::Var(member) = sides[0].bare().kind {
                    self.memberships.push((member, &sides[1]));
                }
            }
            TermKind::Call(symbol, _, sides)
                if symbol.standard && sides.len() == 2 && sides[0].ty.head == Head::Int =>
            {
                match symbol.name.as_str() {
                    "<" => order(&sides[0], &sides[1], 1),
                    "<=" => order(&sides[0], &sides[1], 0),
                    ">" => order(&sides[1], &sides[0], 1),
                    ">=" => order(&sides[1], &sides[0], 0),
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

impl Evaluator<'_> {
    pub(super) fn quantified(&mut self, quantified: &Quantified, frame: &mut Frame) -> Value {
        self.search(&Search::new(quantified), 0, frame)
    }

    fn search(&mut self, search: &Search, next: usize, frame: &mut Frame) -> Value {
        let Some(&var) = search.variables.get(next) else { return self.term(search.body, frame) };
        let (values, complete) = self.domain(search, next, frame);
        let mut result = if complete {
            Value::Bool(!search.deciding)
        } else {
            unspecified(&format!("the quantifier over `{}` is not bounded", var.name))
        };
        for value in values {
            frame.locals.push((var.id, value));
            let found = self.search(search, next + 1, frame);
            frame.locals.pop();
            match found.as_bool() {
                Some(found) if found == search.deciding => return Value::Bool(found),
                None if self.left == 0 => return found,
                None if complete => result = found,
                _ => {}
            }
        }
        result
    }

    /// Values for a variable, and whether no other could matter.
    fn domain(&mut self, search: &Search, next: usize, frame: &mut Frame) -> (Box<dyn Iterator<Item = Value>>, bool) {
        let var = search.variables[next];
        if let Some(members) = self.members(search, next, frame) {
            return (Box::new(members.into_iter()), true);
        }
        let span = |low: BigInt, high: BigInt| {
            let count = (high - &low + 1u32).max(BigInt::default()).to_u64().unwrap_or(u64::MAX);
            (count, (0..count).map(move |offset| &low + offset))
        };
        match (var.ty.head, var.ty.shape()) {
            (Head::Bool, _) => (Box::new([false, true].map(Value::Bool).into_iter()), true),
            (Head::Int, _) => {
                let [low, high] = [false, true].map(|upper| self.bound(search, next, var, upper, CHAIN, frame));
                let complete = low.is_some() && high.is_some();
                let low = low.or(high.as_ref().map(|high| high - 2 * SAMPLED)).unwrap_or((-SAMPLED).into());
                let high = high.unwrap_or_else(|| &low + 2 * SAMPLED);
                (Box::new(span(low, high).1.map(Value::Int)), complete)
            }
            (_, Some(Shape::Range { low, high, .. })) => {
                let (count, values) = span(low.clone(), high.clone());
                (Box::new(values.take(SMALL_TYPE as usize).map(Value::Int)), count <= SMALL_TYPE)
            }
            (_, Some(&Shape::Bits(width))) => {
                let (count, values) = span(0.into(), (BigInt::from(1) << width) - 1);
                (
                    Box::new(values.take(SMALL_TYPE as usize).map(move |value| Value::Bits(width, value))),
                    count <= SMALL_TYPE,
                )
            }
            (_, Some(Shape::Data(constructors))) => {
                let constants = constructors.iter().filter(|constructor| constructor.parameters.is_empty());
                (
                    Box::new(constants.clone().map(|&constant| Value::data(constant, []))),
                    constants.count() == constructors.len(),
                )
            }
            _ => (Box::new(std::iter::empty()), false),
        }
    }

    /// The value of `term` with `unbound` hidden, in case an outer call of the same function has bound them.
    fn without(&mut self, unbound: &[Var], term: &Term, frame: &mut Frame) -> Value {
        let before = frame.locals.len();
        frame.locals.extend(unbound.iter().map(|each| (each.id, Value::Unspecified(each.name))));
        let value = self.term(term, frame);
        frame.locals.truncate(before);
        value
    }

    /// The elements of a collection that the guards put the next variable in.
    fn members(&mut self, search: &Search, next: usize, frame: &mut Frame) -> Option<Vec<Value>> {
        let mut collections = search.memberships.iter().filter(|(member, _)| member.id == search.variables[next].id);
        collections.find_map(|(_, collection)| match self.without(&search.variables[next..], collection, frame) {
            Value::Seq(elements) | Value::Set(elements) => Some(elements.to_vec()),
            list if collection.ty.is_standard("list") => list_elements(&list),
            _ => None,
        })
    }

    /// The tightest bound that the guards give `var`. Variables from `next` on have no value yet.
    fn bound(
        &mut self,
        search: &Search,
        next: usize,
        var: Var,
        upper: bool,
        chain: u32,
        frame: &mut Frame,
    ) -> Option<BigInt> {
        let mut best: Option<BigInt> = None;
        for order in &search.orders {
            let (own, other) = if upper { (order.lesser, order.greater) } else { (order.greater, order.lesser) };
            if !matches!(own.kind, TermKind::Var(found) if found.id == var.id) || !self.spend(1) {
                continue;
            }
            let limit = match other.kind {
                TermKind::Var(later) if search.variables[next..].iter().any(|each| each.id == later.id) => {
                    chain.checked_sub(1).and_then(|chain| self.bound(search, next, later, upper, chain, frame))
                }
                _ => self.without(&search.variables[next..], other, frame).as_int().cloned(),
            };
            let limit = limit.map(|limit| if upper { limit - order.gap } else { limit + order.gap });
            best = best.into_iter().chain(limit).reduce(if upper { std::cmp::min } else { std::cmp::max });
        }
        best
    }
}
