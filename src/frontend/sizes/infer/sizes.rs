//! Phase 3: gives each refinement a size, and generalises those that a definition leaves free.

use super::equations::{Equation, System};
use super::flow::{self, Phase, Slot, TOP};
use super::refinements::Refinement;
use crate::frontend::sizes::operator::Operator;
use crate::frontend::sizes::size::{Size, SizeVar};
use crate::frontend::sizes::tree::{Definition, Kind, Signatures, VarId};
use crate::frontend::sizes::types::{Freedom, Instance, Names, Signature, Type, Variables};
use crate::source::{Diagnostic, Result, Span};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

struct Sizes<'v> {
    system: System<'v>,
    slots: Vec<(Slot, Refinement)>,
    refined: FxHashMap<usize, Type>,
    /// The definitions being inferred, with their recursive uses so far.
    open: FxHashMap<VarId, Open>,
}

struct Open {
    /// How many equations and hints there were before it.
    start: (usize, usize),
    /// A size of the signature that is not known yet, and the hole that stands for its instance.
    recursive: Vec<(Instance, Equation)>,
}

pub(super) fn solve(
    definition: &mut Definition,
    globals: &Signatures,
    variables: &mut Variables,
    slots: Vec<(Slot, Refinement)>,
) -> Result<()> {
    let mut sizes = Sizes { system: System::new(variables), slots, refined: <_>::default(), open: <_>::default() };
    flow::walk(&mut sizes, definition, globals)?;
    definition.value.walk(&mut |expr| match &mut expr.kind {
        Kind::Size(size) => sizes.solved(size).map(|solved| *size = solved),
        Kind::Var(_, instance) => {
            instance.sizes.iter_mut().try_for_each(|(_, size)| sizes.solved(size).map(|solved| *size = solved))
        }
        _ => Ok(()),
    })?;
    definition.map_types(|ty, _| ty.map_sizes(&mut |size| sizes.solved(size)))
}

impl Sizes<'_> {
    /// A size that is neither fixed nor generalised would make the value arbitrary.
    fn solved(&mut self, size: &Size) -> Result<Size> {
        let solved = self.system.normal(size)?;
        if solved.variables().all(|variable| self.system.is_rigid(variable)) {
            return Ok(solved);
        }
        Err(Diagnostic::error(size.origin, "nothing determines a size here, and the value may depend on it")
            .with_help("give the size as `«n»` or in a type, or make it a parameter"))
    }

    fn hole(&mut self, like: Option<SizeVar>, is_global: bool, span: Span) -> Size {
        let name = like.and_then(|like| self.system.variables.sizes[like.0 as usize].name);
        let variable = self.system.variables.size(name, Freedom::Hole);
        self.system.meet(variable, is_global);
        Size::var(variable, span)
    }

    fn refine(&mut self, slot: usize, span: Span) -> Type {
        let ty = match (self.refined.get(&slot), self.slots[slot]) {
            (Some(known), _) => return known.clone(),
            (_, (_, Refinement::Int)) => return Type::Int,
            (_, (Slot { is_global }, Refinement::Single)) => Type::Single(self.hole(None, is_global, span)),
            (_, (Slot { is_global }, Refinement::Index)) => Type::Index(self.hole(None, is_global, span)),
        };
        self.refined.insert(slot, ty.clone());
        ty
    }

    fn equate(&mut self, one: &Size, other: &Size, span: Span) -> Result<()> {
        self.system.equate(Equation { sides: [one.clone(), other.clone()], span })
    }

    fn wrong_refinement(&mut self, found: &Type, expected: &Type, span: Span) -> Result<()> {
        let [found, expected] = [found, expected].map(|ty| ty.map_sizes(&mut |size| self.system.normal(size)));
        let found = found?;
        let expected = expected?;
        let mut names =
            Names::new(self.system.variables, [&found, &expected].into_iter().flat_map(Type::size_variables));
        let [one, other] = [&found, &expected].map(|ty| match ty {
            Type::Index(_) => format!("an index `{}`", ty.show(&mut names)),
            Type::Single(_) => format!("a size `{}`", ty.show(&mut names)),
            _ => format!("a plain `{}`", ty.show(&mut names)),
        });
        let help = match expected {
            Type::Index(_) => "a subscript `X[e]`, or `e :> [_]`, makes an index of an integer",
            _ => "`let size n = e in`, or `e :> <_>`, makes a size of an integer",
        };
        Err(Diagnostic::error(span, format!("{one} is given here, where {other} is expected")).with_help(help))
    }
}

impl Phase for Sizes<'_> {
    fn annotation(&mut self, ty: &mut Type, wide: bool, span: Span) -> Result<()> {
        *ty = ty.map_leaves(&mut |leaf| {
            leaf.size().into_iter().flat_map(Size::variables).for_each(|variable| self.system.meet(variable, false));
            Ok(if let Type::Unrefined(slot) = leaf { self.refine(*slot, span) } else { leaf.clone() })
        })?;
        ty.size_variables().into_iter().filter(|_| wide).for_each(|variable| self.system.mark_parameter(variable));
        Ok(())
    }

    fn subtype(&mut self, found: &Type, expected: &Type, span: Span) -> Result<()> {
        match (found, expected) {
            (Type::Single(one), Type::Single(other)) | (Type::Index(one), Type::Index(other)) => {
                self.equate(one, other, span)
            }
            (_, Type::Single(_) | Type::Index(_)) => self.wrong_refinement(found, expected, span),
            _ => Ok(()),
        }
    }

    fn number(&mut self, value: &BigInt, ty: &Type, span: Span) -> Result<()> {
        self.subtype(&Type::Single(Size::constant(value.clone(), span)), ty, span)
    }

    fn operation(&mut self, operator: Operator, operands: &[Type], result: &Type, span: Span) -> Result<()> {
        let Type::Single(result_size) = result else { return Ok(()) };
        let mut sizes = Vec::new();
        for operand in operands {
            let Type::Single(size) = operand else { return self.wrong_refinement(&Type::Int, result, span) };
            sizes.push(self.system.normal(size)?);
        }
        self.equate(&Size::operate(operator, &sizes, span)?, result_size, span)
    }

    fn instantiate(&mut self, id: VarId, signature: &Signature, instance: &mut Instance, span: Span) -> Result<Type> {
        let given = std::mem::take(&mut instance.sizes);
        for &own in &signature.scheme.sizes {
            let size = given.iter().find(|(variable, _)| *variable == own).map(|(_, size)| size.clone());
            instance.sizes.push((own, size.unwrap_or_else(|| self.hole(Some(own), false, span))));
        }
        if instance.sizes.is_empty() {
            return instance.apply_types(&signature.ty);
        }
        let ty = signature.ty.map_sizes(&mut |size| {
            if !self.open.contains_key(&id) || size.variables().all(|variable| self.system.is_rigid(variable)) {
                let mut size = size.clone();
                size.origin = if size.origin.file == span.file { size.origin } else { span };
                return Ok(size);
            }
            let hole = self.hole(None, false, span);
            let later = (instance.clone(), Equation { sides: [size.clone(), hole.clone()], span });
            self.open.entry(id).and_modify(|open| open.recursive.push(later));
            Ok(hole)
        })?;
        instance.apply(&ty)
    }

    fn size(&mut self, size: &Size) {
        size.variables().for_each(|variable| self.system.meet(variable, false));
        size.as_var().into_iter().for_each(|variable| self.system.mark_argument(variable));
    }

    fn coercion(&mut self, from: &Type, to: &Type, span: Span) {
        match (from, to) {
            (Type::Single(one), Type::Single(other)) | (Type::Index(one), Type::Index(other)) => {
                self.system.hints.push(Equation { sides: [one.clone(), other.clone()], span });
            }
            (Type::Arrow(from, result), Type::Arrow(to, wanted)) => {
                self.coercion(from, to, span);
                self.coercion(result, wanted, span);
            }
            _ => {}
        }
    }

    fn enter(&mut self, rigid: &[SizeVar], definition: Option<&Definition>) {
        self.system.level += 1;
        if definition.is_some_and(|definition| definition.top_level) {
            self.system.top = self.system.level;
        }
        rigid.iter().for_each(|&variable| self.system.meet(variable, false));
        let start = (self.system.pending.len(), self.system.hints.len());
        self.open.extend(definition.map(|definition| (definition.id, Open { start, recursive: Vec::new() })));
    }

    fn leave(&mut self, definition: Option<&mut Definition>) -> Result<()> {
        if let Some(definition) = definition
            && let Some(Open { start, recursive }) = self.open.remove(&definition.id)
        {
            for (instance, Equation { sides: [size, hole], span }) in recursive {
                let size = instance.apply_to_size(&self.system.normal(&size)?)?;
                self.equate(&size, &hole, span)?;
            }
            self.system.settle(start)?;
            definition.ty = definition.ty.map_sizes(&mut |size| self.system.normal(size))?;
            let free = definition.ty.size_variables().into_iter().filter(|&variable| self.system.generalise(variable));
            definition.scheme.sizes.extend(free);
            if definition.top_level {
                self.system.top = TOP;
            }
        }
        self.system.level -= 1;
        Ok(())
    }
}
