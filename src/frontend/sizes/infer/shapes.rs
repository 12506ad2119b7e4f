//! Phase 1: Hindley-Milner inference, in which all integers are one type. It also settles the numeric overloading.

use super::flow::{Slot, TOP};
use crate::frontend::sizes::limits;
use crate::frontend::sizes::operator::{self, Scalars, Yields};
use crate::frontend::sizes::size::Size;
use crate::frontend::sizes::tree::{Definition, Expr, Kind, Signatures};
use crate::frontend::sizes::types::{Freedom, Names, Signature, Type, TypeVar, Variables};
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

struct Shapes<'a> {
    variables: &'a mut Variables,
    globals: &'a Signatures,
    locals: Signatures,
    values: FxHashMap<TypeVar, Type>,
    levels: FxHashMap<TypeVar, u32>,
    /// The scalar types that an overloaded operand may still take. Such a variable is never generalised.
    allowed: FxHashMap<TypeVar, Scalars>,
    generalised: FxHashSet<TypeVar>,
    level: u32,
    /// The level of the innermost definition that was written at the top level.
    top: u32,
    /// The types of the local copies of such definitions.
    copies: Vec<Type>,
    /// The operands and the result of arithmetic, which may mix numeric types.
    mixed: Vec<([Type; 3], Span)>,
}

/// Fills every hole for a type. Each integer in what fills one is a slot of its own.
pub(super) fn infer(definition: &mut Definition, globals: &Signatures, variables: &mut Variables) -> Result<Vec<Slot>> {
    let mut shapes = Shapes::of(definition, globals, variables)?;
    let mut slots = Vec::new();
    let mut filled = FxHashMap::default();
    definition.map_types(|ty, span| {
        ty.map_leaves(&mut |leaf| {
            let Type::Var(variable) = *leaf else { return Ok(leaf.clone()) };
            if let Some(known) = filled.get(&variable) {
                return Ok(Type::clone(known));
            }
            let ty = shapes.filling(variable, &mut slots, span)?;
            filled.insert(variable, ty.clone());
            Ok(ty)
        })
    })?;
    definition.value.walk(&mut |expr| {
        if let Kind::Coerce { from, to, .. } = &mut expr.kind {
            *from = match to.size() {
                Some(_) => Type::Int,
                None => to.map_sizes(&mut |size| Ok(variables.size_hole(size.origin)))?,
            };
        }
        Ok(())
    })?;
    Ok(slots)
}

/// Whether its type holds a number that is an `int` only because nothing decides.
pub fn leaves_a_number_open(mut definition: Definition, globals: &Signatures, variables: &mut Variables) -> bool {
    let Ok(mut shapes) = Shapes::of(&mut definition, globals, variables) else { return false };
    let ty = shapes.locals[&definition.id].ty.clone();
    shapes.open_numbers(&ty).iter().any(|variable| shapes.allowed[variable] != operator::INT)
}

fn describe_scalars(set: Scalars) -> String {
    let all = [operator::INT, operator::FLOAT, operator::COMPLEX, operator::BOOL].into_iter();
    let names = all.zip(["`int`", "`float`", "`complex`", "`bool`"]).filter(|(bit, _)| set & bit != 0);
    if set == operator::NUMBER {
        "a number".to_owned()
    } else {
        names.map(|(_, name)| name).collect::<Vec<_>>().join(" or ")
    }
}

impl<'a> Shapes<'a> {
    fn of(definition: &mut Definition, globals: &'a Signatures, variables: &'a mut Variables) -> Result<Shapes<'a>> {
        let mut shapes = Shapes {
            variables,
            globals,
            locals: <_>::default(),
            values: <_>::default(),
            levels: <_>::default(),
            allowed: <_>::default(),
            generalised: <_>::default(),
            level: TOP - 1,
            top: TOP,
            copies: Vec::new(),
            mixed: Vec::new(),
        };
        shapes.define(definition, true)?;
        shapes.settle_arithmetic()?;
        Ok(shapes)
    }

    fn open_numbers(&mut self, ty: &Type) -> Vec<TypeVar> {
        match self.head(ty) {
            Type::Var(variable) if self.allowed.contains_key(&variable) => vec![variable],
            Type::Arrow(from, to) => [self.open_numbers(&from), self.open_numbers(&to)].concat(),
            _ => Vec::new(),
        }
    }

    /// Whether it is a number that the type of a copy leaves open.
    fn is_open_in_copy(&mut self, ty: &Type) -> bool {
        let Type::Var(variable) = self.head(ty) else { return false };
        self.copies.clone().iter().any(|copy| self.open_numbers(copy).contains(&variable))
    }

    fn freedom(&self, variable: TypeVar) -> Freedom {
        self.variables.types[variable.0 as usize].freedom
    }

    fn filling(&mut self, variable: TypeVar, slots: &mut Vec<Slot>, span: Span) -> Result<Type> {
        let is_global = self.freedom(variable) == Freedom::Named;
        self.resolve(&Type::Var(variable), span)?.map_leaves(&mut |leaf| {
            let ty = match leaf {
                Type::Var(open) if self.freedom(*open) != Freedom::Rigid && !self.generalised.contains(open) => {
                    self.default_for(*open)
                }
                other => other.clone(),
            };
            if !ty.is_integer() {
                return Ok(ty);
            }
            slots.push(Slot { is_global });
            Ok(Type::Unrefined(slots.len() - 1))
        })
    }

    fn default_for(&self, variable: TypeVar) -> Type {
        Type::of_scalars(self.allowed.get(&variable).copied().unwrap_or(operator::INT))
    }

    /// Notes that the variables of a written type belong to the current level.
    fn written(&mut self, ty: &Type) -> Type {
        ty.for_each_leaf(&mut |leaf| {
            if let Type::Var(variable) = *leaf {
                let level = if self.freedom(variable) == Freedom::Named { self.top } else { self.level };
                self.levels.entry(variable).or_insert(level);
            }
        });
        ty.clone()
    }

    fn fresh(&mut self) -> Type {
        let hole = self.variables.type_hole();
        self.written(&hole)
    }

    fn head(&mut self, ty: &Type) -> Type {
        let Type::Var(variable) = *ty else { return ty.clone() };
        let Some(value) = self.values.get(&variable).cloned() else { return ty.clone() };
        let head = self.head(&value);
        self.values.insert(variable, head.clone());
        head
    }

    fn resolve(&mut self, ty: &Type, span: Span) -> Result<Type> {
        fn within(shapes: &mut Shapes, ty: &Type, room: &mut usize) -> Option<Type> {
            *room = room.checked_sub(1)?;
            match shapes.head(ty) {
                Type::Arrow(from, to) => Some(Type::arrow(within(shapes, &from, room)?, within(shapes, &to, room)?)),
                leaf => Some(leaf),
            }
        }
        let mut room = limits::TYPE_NODES;
        within(self, ty, &mut room).ok_or_else(|| {
            Diagnostic::error(span, format!("a type here is past the limit of {} nodes", limits::TYPE_NODES))
        })
    }

    /// Whether the variable can take this value, which is resolved.
    fn bind(&mut self, variable: TypeVar, value: Type) -> bool {
        let level = self.levels[&variable];
        let mut possible = true;
        value.for_each_leaf(&mut |leaf| {
            if let Type::Var(inner) = *leaf {
                let escapes = self.freedom(inner) == Freedom::Rigid && self.levels[&inner] > level;
                possible &= inner != variable && !escapes;
                self.levels.entry(inner).and_modify(|own| *own = level.min(*own));
            }
        });
        possible = possible && self.allowed.get(&variable).copied().is_none_or(|set| self.restrict(&value, set));
        if possible {
            self.values.insert(variable, value);
        }
        possible
    }

    fn restrict(&mut self, ty: &Type, set: Scalars) -> bool {
        match self.head(ty) {
            Type::Var(variable) if self.freedom(variable) != Freedom::Rigid => {
                let both = self.allowed.get(&variable).map_or(set, |own| own & set);
                if both != 0 {
                    self.allowed.insert(variable, both);
                }
                both != 0
            }
            other => other.scalar() & set != 0,
        }
    }

    fn unify(&mut self, left: &Type, right: &Type, span: Span) -> Result<bool> {
        let left = self.resolve(left, span)?;
        let right = self.resolve(right, span)?;
        let freedom = |ty: &Type| if let Type::Var(variable) = ty { self.freedom(*variable) } else { Freedom::Rigid };
        let (freer, other) = if freedom(&left) >= freedom(&right) { (left, right) } else { (right, left) };
        Ok(match (&freer, &other) {
            (Type::Var(one), Type::Var(another)) if one == another => true,
            (Type::Var(variable), _) => self.freedom(*variable) != Freedom::Rigid && self.bind(*variable, other),
            (Type::Arrow(from, to), Type::Arrow(other_from, other_to)) => {
                self.unify(from, other_from, span)? && self.unify(to, other_to, span)?
            }
            _ => freer.scalar() != 0 && freer.scalar() == other.scalar(),
        })
    }

    fn describe<const N: usize>(&mut self, types: [&Type; N], span: Span) -> [String; N] {
        let types = types.map(|ty| self.resolve(ty, span).unwrap_or_else(|_| ty.clone()));
        let mut names = Names::new(self.variables, types.iter().flat_map(Type::size_variables));
        types.map(|ty| match ty {
            Type::Var(variable) if self.allowed.contains_key(&variable) => describe_scalars(self.allowed[&variable]),
            _ => {
                let default = |leaf: &Type| match leaf {
                    Type::Var(variable) if self.allowed.contains_key(variable) => self.default_for(*variable),
                    other => other.clone(),
                };
                format!("`{}`", ty.map_leaves(&mut |leaf| Ok(default(leaf))).unwrap_or(ty).show(&mut names))
            }
        })
    }

    fn expect(&mut self, found: &Type, expected: &Type, span: Span) -> Result<()> {
        if self.unify(found, expected, span)? {
            return Ok(());
        }
        let are_numbers = [found, expected].into_iter().all(|ty| self.head(ty).scalar() & operator::NUMBER != 0);
        let [found, expected] = self.describe([found, expected], span);
        let error = Diagnostic::error(span, format!("type mismatch: this is {found}, but {expected} is expected"));
        Err(if are_numbers { error.with_help("`float`, `complex`, `floor` and `re` convert numbers") } else { error })
    }

    fn expect_scalar(&mut self, found: &Type, set: Scalars, span: Span) -> Result<()> {
        if self.restrict(found, set) {
            return Ok(());
        }
        let [found] = self.describe([found], span);
        let expected = describe_scalars(set);
        Err(Diagnostic::error(span, format!("type mismatch: this is {found}, but {expected} is expected")))
    }

    fn check(&mut self, expr: &mut Expr, expected: &Type) -> Result<()> {
        let found = self.expr(expr)?;
        self.expect(&found, expected, expr.span)
    }

    fn define(&mut self, definition: &mut Definition, generalise: bool) -> Result<()> {
        self.level += u32::from(generalise);
        let enclosing = self.top;
        if definition.top_level {
            self.top = self.level;
        }
        self.levels.extend(definition.scheme.types.iter().map(|&rigid| (rigid, self.level)));
        let mut ty = self.written(&definition.ty);
        if definition.annotated {
            self.locals.insert(definition.id, definition.signature());
            self.check(&mut definition.value, &ty)?;
        } else {
            ty = self.expr(&mut definition.value)?;
        }
        self.level -= u32::from(generalise);
        self.top = enclosing;
        ty = self.resolve(&ty, definition.name.span)?;
        if definition.top_level && self.level >= TOP {
            self.copies.push(ty.clone());
        }
        ty.for_each_leaf(&mut |leaf| {
            if let Type::Var(variable) = *leaf
                && generalise
                && self.levels[&variable] > self.level
                && self.freedom(variable) != Freedom::Rigid
                && !self.allowed.contains_key(&variable)
                && self.generalised.insert(variable)
            {
                definition.scheme.types.push(variable);
            }
        });
        self.locals.insert(definition.id, Signature { scheme: definition.scheme.clone(), ty });
        Ok(())
    }

    fn expr(&mut self, expr: &mut Expr) -> Result<Type> {
        let span = expr.span;
        Ok(match &mut expr.kind {
            Kind::Var(id, instance) => {
                let Signature { scheme, ty } = self.locals.get(id).unwrap_or_else(|| &self.globals[id]).clone();
                instance.types = scheme.types.iter().map(|&own| (own, self.fresh())).collect();
                instance.apply_types(&ty)?
            }
            Kind::Number(_, ty) => {
                self.expect_scalar(ty, operator::NUMBER, span)?;
                self.written(ty)
            }
            Kind::Float(_) => Type::Float,
            Kind::Imaginary(_) => Type::Complex,
            Kind::Bool(_) => Type::Bool,
            Kind::Size(_) => Type::Int,
            Kind::Dead(ty) | Kind::Assumed(ty) => self.written(ty),
            Kind::Array { elements, element } => {
                let element = self.written(element);
                let length = Size::constant(elements.len(), span);
                elements.iter_mut().try_for_each(|each| self.check(each, &element))?;
                Type::arrow(Type::Index(length), element)
            }
            Kind::Operate(operator, operands, ty) => {
                let (set, yields) = operator.signature();
                let result = self.written(ty);
                let mut types: Vec<Type> = Vec::new();
                for operand in operands {
                    let found = self.expr(operand)?;
                    self.expect_scalar(&found, set, operand.span)?;
                    if let Some(first) = types.first().filter(|_| yields != Yields::Widest) {
                        self.expect(&found, first, operand.span)?;
                    }
                    types.push(found);
                }
                match yields {
                    Yields::Same => self.expect(&types[0], &result, span)?,
                    Yields::Always(scalar) => self.expect(&Type::of_scalars(scalar), &result, span)?,
                    Yields::Widest => {
                        self.expect_scalar(&result, set, span)?;
                        let operation = ([types[0].clone(), types[1].clone(), result.clone()], span);
                        if !self.settle(&operation)? {
                            self.mixed.push(operation);
                        }
                    }
                }
                result
            }
            Kind::Apply(function, argument) => {
                let found = self.expr(function)?;
                let from = self.fresh();
                let to = self.fresh();
                if !self.unify(&found, &Type::arrow(from.clone(), to.clone()), span)? {
                    let [found] = self.describe([&found], span);
                    let message = format!("this is {found}, not a function or an array, so it takes no argument");
                    return Err(Diagnostic::error(function.span, message).with_related(argument.span, "given this"));
                }
                self.check(argument, &from)?;
                to
            }
            Kind::Lambda(lambda) => {
                let parameter = self.written(&lambda.ty);
                self.locals.insert(lambda.id, Signature::monomorphic(parameter.clone()));
                Type::arrow(parameter, self.expr(&mut lambda.body)?)
            }
            Kind::Let(definition, body) => {
                let generalise = definition.is_generalisable();
                self.define(definition, generalise)?;
                self.expr(body)?
            }
            Kind::LetSize(_, parts, ty) => {
                let ty = self.written(ty);
                self.check(&mut parts[0], &Type::Int)?;
                self.check(&mut parts[1], &ty)?;
                ty
            }
            Kind::Case(parts, ty) => {
                let ty = self.written(ty);
                parts.iter_mut().zip([&Type::Bool, &ty, &ty]).try_for_each(|(part, ty)| self.check(part, ty))?;
                ty
            }
            Kind::Coerce { value, to: ty, .. } | Kind::Ascribe(value, ty) => {
                let ty = self.written(ty);
                self.check(value, &ty)?;
                ty
            }
            Kind::Contract(contract) => {
                let ty = self.expr(&mut contract.body)?;
                self.locals.insert(contract.result, Signature::monomorphic(ty.clone()));
                for mention in contract.clauses.iter_mut().flat_map(|clause| &mut clause.mentions) {
                    self.expr(&mut mention.value)?;
                }
                ty
            }
        })
    }

    /// Draws what must follow about one operation, and says whether that leaves nothing open.
    fn settle(&mut self, (types, span): &([Type; 3], Span)) -> Result<bool> {
        match types.each_ref().map(|ty| self.head(ty).scalar()) {
            [left, right, _] if left != 0 && right != 0 => {
                self.expect(&Type::of_scalars(left.max(right)), &types[2], *span)?
            }
            [_, _, operator::INT] => types[..2].iter().try_for_each(|ty| self.expect(ty, &Type::Int, *span))?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// An operand that nothing else decides takes the type of the result, or else of the other operand.
    /// One that comes from a copy stays an `int` if it can, as it is in the definition that was copied.
    fn settle_arithmetic(&mut self) -> Result<()> {
        let mixed = std::mem::take(&mut self.mixed);
        mixed.iter().chain(mixed.iter().rev()).try_for_each(|operation| self.settle(operation).map(drop))?;
        for operation @ (types, span) in &mixed {
            let known = types.iter().rfind(|ty| self.head(ty).scalar() != 0).unwrap_or(&types[2]);
            let may_stay = self.head(known).scalar() != 0 && self.head(&types[2]).scalar() == 0;
            for operand in &types[..2] {
                if may_stay && self.is_open_in_copy(operand) {
                    self.unify(operand, &Type::Int, *span)?;
                }
                if self.head(operand).scalar() == 0 {
                    self.expect(operand, known, *span)?;
                }
            }
            self.settle(operation)?;
        }
        Ok(())
    }
}
