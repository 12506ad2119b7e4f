//! Quantifiers on symbolic values: over a window of the values that the guards allow, or by a witness.

use super::Engine;
use super::library::LONGEST;
use super::scalars::{FALSE, Node, TRUE, sort_of};
use super::terms::Frame;
use super::values::{Form, Symbolic, Truth};
use crate::logic::builtin::Builtin;
use crate::logic::eval::guards::{Domain, Limit, matrix};
use crate::logic::eval::{SMALL_TYPE, extremes};
use crate::logic::term::{Quantified, Quantifier, Term};
use crate::logic::types::{Head, Shape, Type};
use crate::logic::value::Value;
use num_bigint::BigInt;
use num_traits::One;

struct Candidates {
    /// Each with the condition that it is one.
    values: Vec<(Node, Symbolic)>,
    /// No other value could matter.
    complete: Node,
}

impl Engine<'_> {
    pub(super) fn quantified(&mut self, quantified: &Quantified, frame: &mut Frame) -> Truth {
        let (exists, mut all) = (quantified.quantifier == Quantifier::Exists, Truth::sure(TRUE));
        for region in self.regions.of(quantified, self.theory).iter() {
            let within = self.for_all(region, matrix(quantified).1, exists, frame);
            all = self.values.and(all, within);
        }
        self.negated_if(exists, all)
    }

    fn for_all(&mut self, domains: &[Domain], body: &Term, negated: bool, frame: &mut Frame) -> Truth {
        let Some((domain, later)) = domains.split_first() else {
            let truth = self.truth(body, frame);
            return self.negated_if(negated, truth);
        };
        let Candidates { values, complete } = self.candidates(domain, frame);
        let mut all = Truth { known: complete, value: TRUE };
        for (present, value) in values.into_iter().filter(|&(present, _)| present != FALSE) {
            frame.locals.push((domain.var.id, value));
            let holds = self.for_all(later, body, negated, frame);
            frame.locals.pop();
            let holds = self.values.provided(present, holds);
            all = self.values.and(all, holds);
        }
        all
    }

    fn candidates(&mut self, domain: &Domain, frame: &mut Frame) -> Candidates {
        let ty = frame.outer.ty(domain.var.ty);
        if let Some(part) = domain.parts.first() {
            let (mut value, mut present) = (self.term(&part.whole, frame), TRUE);
            let complete = value.known;
            for &(constructor, index) in &part.path {
                let (test, fields) = self.values.case(value, constructor);
                (value, present) = (fields[index], self.values.scalars.and(present, test.value));
            }
            return Candidates { values: vec![(present, value)], complete };
        }
        let found = (domain.collections.iter().find_map(|collection| self.members(collection, frame)))
            .or_else(|| self.window(domain, ty, frame));
        if let Some(found) = found {
            return found;
        }
        if let Some(values) = self.every_value(ty) {
            return Candidates { values, complete: self.is_closed(ty) };
        }
        self.gaps += 1;
        let witness = self.fresh(ty);
        self.witnesses.push((domain.var.id, witness));
        Candidates { values: vec![(self.values.is_whole(witness), witness)], complete: FALSE }
    }

    /// Whether the abstract types within `ty` have only the values that the search gives them.
    fn is_closed(&mut self, ty: Type) -> Node {
        let mut within = Vec::new();
        ty.collect_abstract(&mut within);
        let carriers = self.carriers.iter().filter(|carrier| !self.in_axiom && within.contains(&carrier.ty));
        let closed: Vec<Node> = carriers.map(|carrier| carrier.closed).collect();
        self.values.scalars.all(&closed)
    }

    fn members(&mut self, collection: &Term, frame: &mut Frame) -> Option<Candidates> {
        let mut rest = self.term(collection, frame);
        let (mut values, complete) = (Vec::new(), self.values.is_whole(rest));
        match (self.values.form(rest), collection.ty.constructors()) {
            (Form::Seq(length, elements), _) => {
                let places = elements.iter().enumerate();
                values.extend(places.map(|(index, &each)| (self.values.scalars.has_index(length, index), each)));
            }
            (Form::Data(_), &[_, cons]) if collection.ty.is_standard("list") => {
                let mut present = TRUE;
                while present != FALSE {
                    let (test, fields) = self.values.case(rest, cons);
                    (present, rest) = (self.values.scalars.and(present, test.value), fields[1]);
                    values.push((present, fields[0]));
                }
            }
            _ => return None,
        }
        Some(Candidates { values, complete })
    }

    /// The limits as terms, each with the condition that it is known.
    fn limits(
        &mut self,
        limits: &[Limit],
        are_lower: bool,
        extreme: Option<BigInt>,
        frame: &mut Frame,
    ) -> Vec<(Node, Node)> {
        let mut found: Vec<(Node, Node)> =
            extreme.map(|each| (TRUE, self.values.scalars.integer(each))).into_iter().collect();
        for limit in limits {
            let value = self.term(&limit.term, frame);
            let Some(mut node) = self.values.node(value) else { continue };
            let scalars = &mut self.values.scalars;
            if matches!(limit.term.ty.shape(), Some(Shape::Bits(_))) {
                node = scalars.builtin(Builtin::BitsToInt, &[node], Type::int());
            }
            // A lower limit is rounded up.
            let offset =
                scalars.integer(if are_lower { &limit.offset + &limit.scale - 1 } else { limit.offset.clone() });
            node = scalars.plus(node, offset);
            if !limit.scale.is_one() {
                let scale = scalars.integer(limit.scale.clone());
                node = scalars.builtin(Builtin::Quotient, &[node, scale], Type::int());
            }
            found.push((value.known, node));
        }
        found
    }

    /// Some small integers, which are all that matter if the limits lie among them.
    fn window(&mut self, domain: &Domain, ty: Type, frame: &mut Frame) -> Option<Candidates> {
        let (least, greatest) = extremes(ty).unzip();
        let is_small = extremes(ty).is_some_and(|(least, greatest)| greatest - least < SMALL_TYPE.into());
        if !(is_small || (ty.head == Head::Int || least.is_some()) && domain.is_guarded()) {
            return None;
        }
        let (lower, upper) =
            (self.limits(&domain.lower, true, least, frame), self.limits(&domain.upper, false, greatest, frame));
        let (scalars, reach) = (&mut self.values.scalars, self.bounds.length as i128 + 1);
        if lower.is_empty() || upper.is_empty() {
            return None;
        }
        // An equation leaves one value, however large.
        if let Some(&(known, only)) =
            lower.iter().find(|limit| upper.contains(limit)).filter(|_| sort_of(ty) == Type::int())
        {
            let mut present = known;
            if let Some((least, greatest)) = extremes(ty) {
                let (least, beyond) = (scalars.integer(least), scalars.integer(greatest + 1));
                present = scalars.within(least, only, beyond);
            }
            return Some(Candidates { values: vec![(present, self.values.scalar(only))], complete: known });
        }
        let first = lower.iter().filter_map(|&(_, node)| scalars.interval(node).low).max();
        let first = first.filter(|&first| first >= -(LONGEST as i128)).unwrap_or(0);
        let last = upper.iter().filter_map(|&(_, node)| scalars.interval(node).high).min();
        let last =
            last.filter(|&last| last.saturating_sub(first) < LONGEST as i128).unwrap_or(first.saturating_add(reach));
        let ends = (scalars.integer(first), scalars.integer(last));
        let mut ways = Vec::new();
        for (&(low_known, low), &(high_known, high)) in
            lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)))
        {
            let inside = [scalars.at_most(ends.0, low), scalars.at_most(high, ends.1)];
            let (inside, empty) = (scalars.all(&inside), scalars.less(high, low));
            let fits = scalars.or(inside, empty);
            ways.push(scalars.all(&[low_known, high_known, fits]));
        }
        let complete = scalars.any(&ways);
        let in_type =
            |index: &BigInt| extremes(ty).is_none_or(|(least, greatest)| least <= *index && *index <= greatest);
        let value = |index: BigInt| match ty.shape() {
            Some(&Shape::Bits(width)) => Value::Bits(width, index),
            _ => Value::Int(index),
        };
        let values =
            (first..=last).map(BigInt::from).filter(in_type).map(|index| self.lifted(&value(index), ty)).collect();
        Some(Candidates { values, complete })
    }
}
