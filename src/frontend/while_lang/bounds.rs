//! Machine integers. The logic sees them as `int`; a variable's bounds say which of its integers have a range.

use super::terms::{Builder, Names, Survey};
use crate::logic::syntax::{Binder, Ident, Term, TermKind};
use crate::logic::value::Value;
use num_bigint::BigInt;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Machine {
    signed: bool,
    bits: u32,
}

impl Machine {
    pub fn all() -> impl Iterator<Item = Machine> {
        [true, false].into_iter().flat_map(|signed| [8, 16, 32, 64].map(|bits| Machine { signed, bits }))
    }

    pub fn least(self) -> BigInt {
        if self.signed { -(BigInt::from(1) << (self.bits - 1)) } else { BigInt::ZERO }
    }

    pub fn greatest(self) -> BigInt {
        (BigInt::from(1) << (self.bits - u32::from(self.signed))) - 1
    }

    pub fn holds(self, value: &BigInt) -> bool {
        self.least() <= *value && *value <= self.greatest()
    }

    pub fn includes(self, other: Machine) -> bool {
        self.holds(&other.least()) && self.holds(&other.greatest())
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}int{}", if self.signed { "" } else { "u" }, self.bits)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Bounds {
    #[default]
    None,
    Machine(Machine),
    Array(Box<Bounds>),
    List(Box<Bounds>),
}

impl Bounds {
    /// Those of a container, given `Bounds::Array` or `Bounds::List`, whose elements have these.
    pub fn inside(self, container: fn(Box<Bounds>) -> Bounds) -> Bounds {
        if self == Bounds::None { self } else { container(Box::new(self)) }
    }

    pub fn element(&self) -> Bounds {
        if let Bounds::Array(element) | Bounds::List(element) = self { (**element).clone() } else { Bounds::None }
    }

    pub fn includes(&self, other: &Bounds) -> bool {
        match (self, other) {
            (Bounds::None, _) => true,
            (Bounds::Machine(wide), Bounds::Machine(narrow)) => wide.includes(*narrow),
            (Bounds::Array(wide), Bounds::Array(narrow)) | (Bounds::List(wide), Bounds::List(narrow)) => {
                wide.includes(narrow)
            }
            _ => false,
        }
    }

    /// Whether the value is within them. One that is unspecified is not known to be.
    pub fn admits(&self, value: &Value) -> bool {
        match (self, value) {
            (Bounds::None, _) => true,
            (Bounds::Machine(machine), Value::Int(value)) => machine.holds(value),
            (Bounds::Array(element), Value::Seq(elements)) => elements.iter().all(|each| element.admits(each)),
            (Bounds::List(element), Value::Data(_, parts)) => {
                parts.is_empty() || element.admits(&parts[0]) && self.admits(&parts[1])
            }
            _ => false,
        }
    }

    /// The formula that says that `value` is within them.
    pub fn fits(&self, mut value: Term, build: Builder) -> Term {
        let element = match self {
            Bounds::None => return build.truth(true),
            Bounds::Machine(machine) => {
                return build.between(build.int(machine.least()), value, "<=", build.int(machine.greatest()));
            }
            Bounds::Array(element) | Bounds::List(element) => element,
        };
        let name = Names::avoiding(Survey::of(&mut value).free.into_keys()).fresh("k");
        let (binders, each) = (vec![Binder::new(Ident::new(name, build.span), None)], build.variable(name));
        if matches!(self, Bounds::List(_)) {
            let test = build.term(TermKind::Lambda(binders, Box::new(element.fits(each, build))));
            return build.apply("Elements.for_all", [test, value]);
        }
        let inner = element.fits(build.apply("[]", [value.clone(), each.clone()]), build);
        build.forall(binders, build.implies(build.indexes(each, value), inner))
    }
}

/// The type that has these bounds.
impl fmt::Display for Bounds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (container, element) = match self {
            Bounds::None => return out.write_str("int"),
            Bounds::Machine(machine) => return machine.fmt(out),
            Bounds::Array(element) => ("array", element),
            Bounds::List(element) => ("list", element),
        };
        match **element {
            Bounds::Machine(machine) => write!(out, "{container} {machine}"),
            _ => write!(out, "{container} ({element})"),
        }
    }
}
