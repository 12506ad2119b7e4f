//! Values that the solver chooses: inputs, what `any` passes on, and the results of symbols with no definition.

use super::Engine;
use super::scalars::{FALSE, Node, TRUE, Unknown, sort_of};
use super::values::{Case, Change, Form, Symbolic, UNSPECIFIED};
use crate::logic::eval::{self, extremes};
use crate::logic::float::Format;
use crate::logic::int_map::IntMap;
use crate::logic::symbol::Symbol;
use crate::logic::theory::Instance;
use crate::logic::types::{Head, Shape, Type};
use crate::logic::value::Value;
use num_bigint::BigInt;

/// Arguments at which a function that the solver chooses differs from a constant.
const MOST_CHANGES: usize = 4;
/// Types within each other in one value.
const DEEPEST: usize = 24;
/// Scalars in the arguments of one row.
const MOST_KEYS: usize = 256;

/// What a table is kept for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    Symbol(Instance),
    /// A type of which axioms may rule out values. Its rows are the values of it that the run holds.
    Record(Type),
}

/// A row that the table may have. The solver decides whether it has it.
#[derive(Clone)]
pub struct Row {
    pub subject: Subject,
    pub present: Node,
    pub arguments: Vec<Symbolic>,
    /// Equal exactly where the arguments are.
    pub keys: Vec<Node>,
    pub result: Symbolic,
}

/// The values of an abstract type, which are numbered from zero.
#[derive(Clone, Copy)]
pub struct Carrier {
    pub ty: Type,
    pub size: Node,
    /// Whether the run takes the type to have no other value.
    pub closed: Node,
}

/// Where the scalars of a fresh value come from: each is an unknown, applied to the keys.
struct Source {
    instance: Option<Instance>,
    keys: Vec<Node>,
    drawn: usize,
    /// The types of the values that hold the one being made.
    within: Vec<Type>,
}

impl Engine<'_> {
    pub(super) fn fresh(&mut self, ty: Type) -> Symbolic {
        let mut source = Source { instance: None, keys: Vec::new(), drawn: 0, within: Vec::new() };
        self.made(ty, TRUE, self.bounds.depth, &mut source).unwrap_or(UNSPECIFIED)
    }

    /// A symbol of the user's that has no definition, applied.
    pub(super) fn row(&mut self, instance: Instance, arguments: &[Symbolic]) -> Symbolic {
        let (mut keys, mut whole) = (Vec::new(), TRUE);
        for &argument in arguments {
            if self.add_keys(Subject::Symbol(instance), argument, &mut keys).is_none() {
                return UNSPECIFIED;
            }
            let known = self.values.is_whole(argument);
            whole = self.values.scalars.and(whole, known);
        }
        let mut source = Source { instance: Some(instance), keys, drawn: 0, within: Vec::new() };
        let chosen = self.draw(&mut source, Type::bool(), None);
        let wanted = self.values.scalars.and(chosen, whole);
        let ty = instance.0.result_at(instance.1);
        let result = self.made(ty, wanted, self.bounds.depth, &mut source).unwrap_or(UNSPECIFIED);
        let valid = self.values.is_whole(result);
        let present = self.values.scalars.and(wanted, valid);
        let subject = Subject::Symbol(instance);
        self.rows.push(Row { subject, present, arguments: arguments.to_vec(), keys: source.keys, result });
        self.values.only_if(present, result)
    }

    /// `None` if values of this form cannot be told apart.
    fn add_keys(&mut self, subject: Subject, value: Symbolic, keys: &mut Vec<Node>) -> Option<()> {
        (self.spend() && keys.len() < MOST_KEYS).then_some(())?;
        let fields = match self.values.form(value) {
            Form::Scalar(node) | Form::Abstract(_, node) => {
                keys.push(node);
                return Some(());
            }
            Form::Data(cases) if cases[0].constructor.result.constructors().len() == 1 => cases[0].fields.clone(),
            Form::Guarded(_, fields) => fields.to_vec(),
            Form::Data(_) | Form::Seq(..) => {
                let key = self.numbered(subject, keys.len(), value);
                keys.push(key);
                return Some(());
            }
            _ => return None,
        };
        fields.into_iter().try_for_each(|field| self.add_keys(subject, field, keys))
    }

    /// The index of the first value seen at this position that equals `value`.
    fn numbered(&mut self, subject: Subject, position: usize, value: Symbolic) -> Node {
        let seen = self.seen.entry((subject, position)).or_default();
        let index = seen.iter().position(|&each| each == value).unwrap_or_else(|| {
            seen.push(value);
            seen.len() - 1
        });
        let own = self.values.scalars.integer(index);
        seen[..index].iter().enumerate().rev().fold(own, |later, (index, &earlier)| {
            let same = self.values.equal(earlier, value);
            let (same, index) = (self.values.is(same, true), self.values.scalars.integer(index));
            self.values.scalars.choose(same, index, later)
        })
    }

    fn draw(&mut self, source: &mut Source, sort: Type, range: Option<(BigInt, BigInt)>) -> Node {
        let scalars = &mut self.values.scalars;
        let unknown: Unknown = match source.instance {
            Some(instance) => *self.unknowns.entry((instance, source.drawn)).or_insert_with(|| scalars.declare(range)),
            None => scalars.declare(range),
        };
        source.drawn += 1;
        scalars.unknown(unknown, &source.keys, sort)
    }

    fn draw_below(&mut self, source: &mut Source, count: usize) -> Node {
        self.draw(source, Type::int(), Some((0.into(), (count - 1).into())))
    }

    pub(super) fn carrier(&mut self, ty: Type) -> Carrier {
        if let Some(&known) = self.carriers.iter().find(|carrier| carrier.ty == ty) {
            return known;
        }
        let scalars = &mut self.values.scalars;
        let (size, closed) = (scalars.declare(Some((1.into(), self.bounds.values.into()))), scalars.declare(None));
        let carrier = Carrier {
            ty,
            size: scalars.unknown(size, &[], Type::int()),
            closed: scalars.unknown(closed, &[], Type::bool()),
        };
        self.carriers.push(carrier);
        carrier
    }

    /// `present` says whether the run holds this value. `None` where `room`, for recursion, is spent.
    fn made(&mut self, ty: Type, present: Node, room: usize, source: &mut Source) -> Option<Symbolic> {
        let room = if source.within.contains(&ty) && ty.constructors().len() > 1 || source.within.last() == Some(&ty) {
            room.checked_sub(1)?
        } else {
            room
        };
        if source.within.len() > DEEPEST || !self.spend() {
            return None;
        }
        source.within.push(ty);
        let value = self.shaped(ty, present, room, source);
        source.within.pop();
        value
    }

    fn shaped(&mut self, ty: Type, present: Node, room: usize, source: &mut Source) -> Option<Symbolic> {
        let form = match (ty.head, ty.shape()) {
            (Head::Bool | Head::Int | Head::Real, _) | (_, Some(Shape::Bits(_))) => {
                Form::Scalar(self.draw(source, ty, None))
            }
            (_, Some(Shape::Float { .. })) if Format::of(ty).is_some() => Form::Scalar(self.draw(source, ty, None)),
            (_, Some(Shape::Range { .. })) => Form::Scalar(self.draw(source, sort_of(ty), extremes(ty))),
            (Head::Str, _) => Form::Scalar(self.values.scalars.constant(Value::Str("".into()), ty)),
            (Head::Var(var), _) => Form::Abstract(var.name, self.draw_below(source, self.bounds.values)),
            (Head::Named(symbol), Some(Shape::Abstract)) if !symbol.standard => {
                let (number, size) = (self.draw_below(source, self.bounds.values), self.carrier(ty).size);
                let (exists, first) = (self.values.scalars.less(number, size), self.values.scalars.integer(0));
                Form::Abstract(symbol.name, self.values.scalars.choose(exists, number, first))
            }
            (Head::Arrow, _) => {
                let constant = self.made(ty.arguments[1], present, room, source)?;
                let mut part = |index: usize| self.made(ty.arguments[index], present, room, source);
                let changes = (0..MOST_CHANGES).map(|_| Some(Change { argument: part(0)?, result: part(1)? }));
                Form::Table(constant, changes.collect::<Option<_>>()?)
            }
            _ if ty.is_standard("seq") => self.sequence_form(ty, present, room, source),
            (_, Some(Shape::Data(constructors))) => {
                let form = Form::Data(self.cases(ty, constructors, present, room, source)?.into());
                if source.instance.is_none() && self.subjects.contains(&ty.head) {
                    let value = self.values.make(TRUE, form.clone());
                    self.note_record(ty, value, present);
                }
                form
            }
            (_, Some(Shape::Guarded(fields))) => return self.record(ty, fields, present, room, source),
            _ => Form::Opaque,
        };
        Some(self.values.make(TRUE, form))
    }

    fn sequence_form(&mut self, ty: Type, present: Node, room: usize, source: &mut Source) -> Form {
        let around = source.within.iter().filter(|each| each.is_standard("seq")).count();
        let most = if around > 1 { self.bounds.length.min(6 / around) } else { self.bounds.length };
        let length = self.draw_below(source, most + 1);
        let element = |index| {
            let within = self.values.scalars.has_index(length, index);
            let present = self.values.scalars.and(present, within);
            self.made(ty.arguments[0], present, room, source)
        };
        match (0..most).map(element).collect() {
            Some(elements) => Form::Seq(length, elements),
            None => Form::Seq(self.values.scalars.integer(0), [].into()),
        }
    }

    fn cases(
        &mut self,
        ty: Type,
        constructors: &[Symbol],
        present: Node,
        room: usize,
        source: &mut Source,
    ) -> Option<Vec<Case>> {
        // The simplest comes first, as it is the one that is taken where no other is.
        let mut constructors = constructors.to_vec();
        constructors.sort_by_key(|constructor| constructor.parameters.len());
        let (tag, mut cases, mut others) = (self.draw_below(source, constructors.len()), Vec::<Case>::new(), FALSE);
        for (index, constructor) in constructors.into_iter().enumerate() {
            let index = self.values.scalars.integer(index);
            let test = if cases.is_empty() { TRUE } else { self.values.scalars.equal(tag, index) };
            let types: Vec<Type> =
                (0..constructor.parameters.len()).map(|at| constructor.parameter_at(at, ty.arguments)).collect();
            let branches = types.iter().filter(|&&field| field == ty).count();
            let (present, room) =
                (self.values.scalars.and(present, test), if branches > 1 { room.min(3) } else { room });
            if let Some(fields) = types.into_iter().map(|field| self.made(field, present, room, source)).collect() {
                if !cases.is_empty() {
                    others = self.values.scalars.or(others, test);
                }
                cases.push(Case { test, constructor, fields });
            }
        }
        cases.first_mut()?.test = self.values.scalars.not(others);
        Some(cases)
    }

    /// It is known only where it meets its invariant.
    fn record(
        &mut self,
        ty: Type,
        fields: &[Symbol],
        present: Node,
        room: usize,
        source: &mut Source,
    ) -> Option<Symbolic> {
        let fields = fields.iter().map(|field| self.made(field.result_at(ty.arguments), present, room, source));
        let fields = fields.collect::<Option<_>>()?;
        let (record, symbol) = (self.values.make(TRUE, Form::Guarded(ty, fields)), ty.symbol()?);
        let (var, invariant) = self.theory.invariant(symbol)?;
        let invariant = self.at_types(invariant, &symbol.parameters, ty.arguments);
        let mut variables = IntMap::default();
        variables.insert(var.id.0, record);
        let valid = self.holds(&invariant, &variables);
        let present = self.values.scalars.and(present, valid);
        self.note_record(ty, record, present);
        Some(self.values.only_if(valid, record))
    }

    fn note_record(&mut self, ty: Type, record: Symbolic, present: Node) {
        let (subject, mut keys) = (Subject::Record(ty), Vec::new());
        if self.add_keys(subject, record, &mut keys).is_none() {
            keys = vec![self.values.scalars.integer(self.rows.len())];
        }
        self.rows.push(Row { subject, present, arguments: vec![record], keys, result: record });
    }

    /// Each value that a small finite type may have, with the condition that it has it.
    pub(super) fn every_value(&mut self, ty: Type) -> Option<Vec<(Node, Symbolic)>> {
        let count = self.bounds.values as u32;
        let leaves = |ty: Type| match (ty.head, ty.shape()) {
            (Head::Bool, _) => Some([false, true].map(Value::Bool).to_vec()),
            (Head::Named(symbol), Some(Shape::Abstract)) if !symbol.standard && !ty.has_vars => {
                Some((0..count).map(|number| Value::Abstract(symbol.name, number)).collect())
            }
            _ => None,
        };
        Some(eval::enumerate(ty, &leaves)?.iter().map(|value| self.lifted(value, ty)).collect())
    }

    /// A value with no unknown in it, and the condition that its abstract parts exist.
    pub(super) fn lifted(&mut self, value: &Value, ty: Type) -> (Node, Symbolic) {
        match value {
            Value::Abstract(name, number) => {
                let (number, size) = (self.values.scalars.integer(*number), self.carrier(ty).size);
                (self.values.scalars.less(number, size), self.values.make(TRUE, Form::Abstract(*name, number)))
            }
            Value::Data(constructor, fields) => {
                let field = |(index, field)| self.lifted(field, constructor.parameter_at(index, ty.arguments));
                let (conditions, fields): (Vec<Node>, Vec<Symbolic>) = fields.iter().enumerate().map(field).unzip();
                (self.values.scalars.all(&conditions), self.values.data(*constructor, fields))
            }
            Value::Seq(elements) if elements.is_empty() => {
                let length = self.values.scalars.integer(0);
                (TRUE, self.values.make(TRUE, Form::Seq(length, [].into())))
            }
            Value::Bool(_) | Value::Int(_) | Value::Bits(..) | Value::Real(_) | Value::Float(_) | Value::Str(_) => {
                let node = self.values.scalars.constant(value.clone(), sort_of(ty));
                (TRUE, self.values.scalar(node))
            }
            _ => (TRUE, UNSPECIFIED),
        }
    }
}
