//! Reads values out of a model.
//!
//! Z3 prints sequences and data types in forms that vary, so only scalars are asked for: a value becomes a tree of
//! probes (is it `Cons`? what is its length?) down to a fixed size.

use crate::logic::dag::{Dag, TermId};
use crate::logic::float::{Float, Format, Number};
use crate::logic::literal::Real;
use crate::logic::symbol::Symbol;
use crate::logic::theory::Theory;
use crate::logic::types::{Head, Shape, Type};
use crate::logic::value::Value;
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use std::sync::Arc;

/// Elements of a list or sequence that are read.
const ROOM: u32 = 8;
/// Probes for one query.
const MOST_PROBES: usize = 1_500;

/// How to rebuild one value. Numbers are indices of probes.
pub enum Plan {
    Scalar(usize, Type),
    Data(Vec<(Symbol, usize, Vec<Plan>)>),
    Guarded(Type, Vec<Plan>),
    Seq(usize, Vec<Plan>),
    Unreadable,
}

#[derive(Default)]
pub struct Probes {
    pub terms: Vec<TermId>,
    /// The integers among them.
    integers: Vec<TermId>,
    /// Under these, every value is small enough to be read whole.
    fits: Vec<TermId>,
}

impl Probes {
    pub fn plan(&mut self, dag: &mut Dag, theory: &Theory, term: TermId) -> Plan {
        self.within(dag, theory, term, ROOM)
    }

    fn ask(&mut self, term: TermId) -> usize {
        self.terms.push(term);
        self.terms.len() - 1
    }

    fn within(&mut self, dag: &mut Dag, theory: &Theory, term: TermId, room: u32) -> Plan {
        let ty = dag.ty(term);
        match (ty.head, ty.shape()) {
            _ if self.terms.len() > MOST_PROBES => Plan::Unreadable,
            (Head::Int, _) => {
                self.integers.push(term);
                Plan::Scalar(self.ask(term), ty)
            }
            (_, Some(Shape::Range { to_int, .. })) => {
                let integer = dag.call(*to_int, &[], &[term]);
                self.integers.push(integer);
                Plan::Scalar(self.ask(integer), ty)
            }
            (_, Some(Shape::Guarded(fields))) => {
                let fields: Vec<TermId> = fields.iter().map(|&field| dag.call(field, ty.arguments, &[term])).collect();
                Plan::Guarded(ty, fields.into_iter().map(|field| self.within(dag, theory, field, room)).collect())
            }
            (_, Some(Shape::Data(constructors))) => {
                Plan::Data(constructors.iter().map(|&each| self.constructor(dag, theory, term, each, room)).collect())
            }
            _ if ty.is_standard("seq") => self.sequence(dag, theory, term, room).unwrap_or(Plan::Unreadable),
            (Head::Arrow | Head::Str, _) => Plan::Unreadable,
            _ if ty.is_standard("fset") => Plan::Unreadable,
            _ => Plan::Scalar(self.ask(term), ty),
        }
    }

    fn constructor(
        &mut self,
        dag: &mut Dag,
        theory: &Theory,
        term: TermId,
        constructor: Symbol,
        room: u32,
    ) -> (Symbol, usize, Vec<Plan>) {
        let test = dag.is(constructor, term);
        let fields: Vec<TermId> =
            (0..constructor.parameters.len()).map(|index| dag.select(constructor, index, term)).collect();
        let nested = fields.iter().filter(|&&field| dag.ty(field).constructors().len() > 1).count() as u32;
        let alternatives = dag.ty(term).constructors().len() > 1;
        if alternatives && nested > 0 && room == 0 {
            self.fits.push(dag.not(test));
            return (constructor, self.ask(test), fields.iter().map(|_| Plan::Unreadable).collect());
        }
        let room = if alternatives { room.saturating_sub(1) / nested.max(1) } else { room };
        (constructor, self.ask(test), fields.into_iter().map(|field| self.within(dag, theory, field, room)).collect())
    }

    fn sequence(&mut self, dag: &mut Dag, theory: &Theory, term: TermId, room: u32) -> Option<Plan> {
        let (types, get) = (dag.ty(term).arguments, theory.native("seq.get")?);
        let (length, most) = (dag.call(theory.native("seq.length")?, types, &[term]), dag.integer(room));
        self.fits.push(dag.at_most(length, most));
        let zero = dag.integer(0);
        self.fits.push(dag.at_most(zero, length));
        self.integers.push(length);
        let length = self.ask(length);
        let element = |index| {
            let index = dag.integer(index);
            let element = dag.call(get, types, &[term, index]);
            self.within(dag, theory, element, room / 3)
        };
        Some(Plan::Seq(length, (0..room).map(element).collect()))
    }

    /// Says that every value can be read whole, and that the integers are at most `bound` in size.
    pub fn smallness(&self, dag: &mut Dag, bound: Option<i64>) -> TermId {
        let mut all = self.fits.clone();
        if let Some((low, high)) = bound.map(|bound| (dag.integer(-bound), dag.integer(bound))) {
            self.integers
                .iter()
                .for_each(|&integer| all.extend([dag.at_most(low, integer), dag.at_most(integer, high)]));
        }
        dag.and(&all)
    }
}

/// The solver's reply to each probe, as its atoms in order.
pub struct Model<'r>(Vec<Vec<&'r str>>);

impl<'r> Model<'r> {
    /// `None` unless `reply` is exactly `count` values.
    pub fn parse(reply: &'r str, count: usize) -> Option<Model<'r>> {
        let (mut values, mut depth) = (Vec::<Vec<&str>>::new(), 0usize);
        for chunk in reply.split_whitespace() {
            if depth == 0 {
                values.push(Vec::new());
            }
            depth = (depth + chunk.matches('(').count()).checked_sub(chunk.matches(')').count())?;
            values.last_mut()?.push(chunk.trim_matches(['(', ')']));
        }
        (values.len() == count && !reply.contains("(error")).then_some(Model(values))
    }

    /// With `distinct`, values of an abstract type keep the identities that the model gives them.
    pub fn value(&self, plan: &Plan, distinct: bool) -> Value {
        self.read(plan, distinct).unwrap_or(Value::Unspecified("the model does not show it".into()))
    }

    /// The reply to one probe, which has this type.
    pub fn scalar(&self, probe: usize, ty: Type) -> Option<Value> {
        scalar(&self.0[probe], ty, false)
    }

    fn read(&self, plan: &Plan, distinct: bool) -> Option<Value> {
        let all = |plans: &'_ [Plan]| plans.iter().map(|plan| self.value(plan, distinct)).collect::<Vec<_>>();
        match plan {
            Plan::Scalar(probe, ty) => scalar(&self.0[*probe], *ty, distinct),
            Plan::Data(cases) => cases
                .iter()
                .find(|(_, test, _)| self.0[*test] == ["true"])
                .map(|(constructor, _, fields)| Value::data(*constructor, all(fields))),
            Plan::Guarded(ty, fields) => Some(Value::Guarded(*ty, all(fields).into_iter().collect())),
            Plan::Seq(length, elements) => Some(Value::seq(all(
                elements.get(..scalar(&self.0[*length], Type::int(), false)?.as_int()?.to_usize()?)?
            ))),
            Plan::Unreadable => None,
        }
    }
}

fn scalar(atoms: &[&str], ty: Type, distinct: bool) -> Option<Value> {
    let negative = atoms.contains(&"-");
    let atoms: Vec<&str> = atoms.iter().copied().filter(|atom| *atom != "-").collect();
    let signed = |text: &str| {
        text.trim_end_matches(".0").parse().ok().map(|value: BigInt| if negative { -value } else { value })
    };
    let number = |atom: &str| atom.rsplit_once("!val!")?.1.parse().ok();
    Some(match (ty.head, ty.shape(), &atoms[..]) {
        (Head::Bool, _, [truth]) => Value::Bool(truth.parse().ok()?),
        (Head::Int, _, [digits]) => Value::Int(signed(digits)?),
        // A candidate model need not respect the bounds.
        (_, Some(Shape::Range { low, high, .. }), [digits]) => {
            Value::Int(signed(digits).filter(|value| (low..=high).contains(&value))?)
        }
        (Head::Real, _, [digits]) => Value::Real(Arc::new(Real::new(signed(digits)?, 1.into()))),
        (Head::Real, _, ["/", above, below]) => Value::Real(Arc::new(Real::new(
            signed(above)?,
            below.trim_end_matches(".0").parse().ok().filter(|below: &BigInt| !below.is_zero())?,
        ))),
        (_, Some(&Shape::Bits(width)), [digits]) => Value::Bits(width, bits(digits)?),
        (_, Some(Shape::Float { .. }), _) => Value::float(float(&atoms, Format::of(ty)?)?),
        (Head::Var(var), _, [atom]) => Value::Abstract(var.name, number(atom)?),
        (Head::Named(symbol), _, [atom]) => Value::Abstract(symbol.name, if distinct { number(atom)? } else { 0 }),
        _ => return None,
    })
}

fn bits(atom: &str) -> Option<BigInt> {
    BigInt::parse_bytes(atom.get(2..)?.as_bytes(), if atom.starts_with("#x") { 16 } else { 2 })
}

fn float(atoms: &[&str], format: Format) -> Option<Float> {
    Some(match atoms {
        ["fp", sign, exponent, fraction] => format.decode(*sign == "#b1", bits(exponent)?.to_i64()?, bits(fraction)?),
        ["_", zero @ ("+zero" | "-zero"), ..] => format.decode(*zero == "-zero", 0, BigInt::zero()),
        ["_", infinity @ ("+oo" | "-oo"), ..] => format.with(Number::Infinite { negative: *infinity == "-oo" }),
        ["_", "NaN", ..] => format.with(Number::NaN),
        _ => return None,
    })
}
