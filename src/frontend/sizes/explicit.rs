//! The type checker of the explicit language: figure 5, with arithmetic on singletons.
//!
//! Proofs rely on the types, so every result of inference passes here. It shares no code with inference and guesses nothing.

use super::operator::{Operator, Yields};
use super::size::{Size, SizeVar};
use super::tree::{Definition, Expr, Kind, Signatures};
use super::types::{Names, Signature, Type, TypeVar, Variables};
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::FxHashSet;

pub fn check(definition: &Definition, globals: &Signatures, variables: &Variables) -> Result<()> {
    let (locals, sizes, types) = Default::default();
    Checker { variables, globals, locals, sizes, types }.definition(definition)
}

struct Checker<'a> {
    variables: &'a Variables,
    globals: &'a Signatures,
    locals: Signatures,
    sizes: FxHashSet<SizeVar>,
    types: FxHashSet<TypeVar>,
}

/// `<:`
fn is_subtype(found: &Type, expected: &Type) -> bool {
    match (found, expected) {
        (Type::Single(_) | Type::Index(_), Type::Int) => true,
        (Type::Arrow(from, to), Type::Arrow(wanted_from, wanted_to)) => {
            is_subtype(wanted_from, from) && is_subtype(to, wanted_to)
        }
        _ => found == expected,
    }
}

/// `≈`
fn differ_only_in_sizes(one: &Type, other: &Type) -> bool {
    match (one, other) {
        (Type::Single(_), Type::Single(_)) | (Type::Index(_), Type::Index(_)) => true,
        (Type::Arrow(from, to), Type::Arrow(other_from, other_to)) => {
            differ_only_in_sizes(from, other_from) && differ_only_in_sizes(to, other_to)
        }
        _ => one == other,
    }
}

fn require(holds: bool, span: Span, fault: &str) -> Result<()> {
    let help =
        "write the types of the parameters and of the result; a recursive definition needs every size that varies";
    holds
        .then_some(())
        .ok_or_else(|| Diagnostic::error(span, format!("the inferred types do not check: {fault}")).with_help(help))
}

impl Checker<'_> {
    fn well_formed(&self, ty: &Type, span: Span) -> Result<Type> {
        let mut bound = ty.size_variables().iter().all(|size| self.sizes.contains(size));
        ty.for_each_leaf(&mut |leaf| match leaf {
            Type::Var(variable) => bound &= self.types.contains(variable),
            Type::Unrefined(_) => bound = false,
            _ => {}
        });
        require(bound, span, "a variable is out of its scope").map(|()| ty.clone())
    }

    fn subtype(&self, found: &Type, expected: &Type, span: Span) -> Result<()> {
        if is_subtype(found, expected) {
            return Ok(());
        }
        let mut names = Names::new(self.variables, found.size_variables());
        require(
            false,
            span,
            &format!("`{}` is not a subtype of `{}`", found.show(&mut names), expected.show(&mut names)),
        )
    }

    fn against(&mut self, expr: &Expr, expected: &Type) -> Result<()> {
        let found = self.expr(expr)?;
        self.subtype(&found, expected, expr.span)
    }

    /// GEN, FIX and the first premise of LET. Afterwards the definition is in scope.
    fn definition(&mut self, definition: &Definition) -> Result<()> {
        let scheme = &definition.scheme;
        let span = definition.name.span;
        let fresh = scheme.sizes.iter().all(|&size| self.sizes.insert(size))
            && scheme.types.iter().all(|&ty| self.types.insert(ty));
        require(fresh, span, "a variable is bound twice")?;
        self.well_formed(&definition.ty, span)?;
        if definition.recursive {
            self.locals.insert(definition.id, definition.signature());
        }
        self.against(&definition.value, &definition.ty)?;
        scheme.sizes.iter().for_each(|size| _ = self.sizes.remove(size));
        scheme.types.iter().for_each(|ty| _ = self.types.remove(ty));
        self.locals.insert(definition.id, definition.signature());
        Ok(())
    }

    /// OP, and ADD, SUB and MUL.
    fn operation(&self, operator: Operator, operands: &[Type], span: Span) -> Result<Type> {
        let (accepted, yields) = operator.signature();
        let scalars: Vec<_> = operands.iter().map(Type::scalar).collect();
        let fits = |&scalar: &u8| scalar & accepted != 0 && (yields == Yields::Widest || scalar == scalars[0]);
        require(scalars.len() == operator.arity() && scalars.iter().all(fits), span, "an operand has the wrong type")?;
        Ok(Type::of_scalars(if let Yields::Always(scalar) = yields {
            scalar
        } else {
            scalars[0].max(scalars[scalars.len() - 1])
        }))
    }

    fn expr(&mut self, expr: &Expr) -> Result<Type> {
        let span = expr.span;
        match &expr.kind {
            // VAR and INST
            Kind::Var(id, instance) => {
                let Some(Signature { scheme, ty }) = self.locals.get(id).or(self.globals.get(id)) else {
                    return require(false, span, "a name is out of its scope").map(|()| Type::Bool);
                };
                let complete = instance.sizes.iter().map(|(own, _)| own).eq(&scheme.sizes)
                    && instance.types.iter().map(|(own, _)| own).eq(&scheme.types);
                require(complete, span, "an instance does not match its scheme")?;
                instance
                    .sizes
                    .iter()
                    .try_for_each(|(_, size)| self.well_formed(&Type::Single(size.clone()), span).map(drop))?;
                instance.types.iter().try_for_each(|(_, ty)| self.well_formed(ty, span).map(drop))?;
                instance.apply(ty)
            }
            Kind::Number(_, ty @ (Type::Float | Type::Complex)) => Ok(ty.clone()),
            Kind::Number(value, ty) => {
                self.subtype(&Type::Single(Size::constant(value.clone(), span)), ty, span).map(|()| ty.clone())
            }
            Kind::Float(_) => Ok(Type::Float),
            Kind::Imaginary(_) => Ok(Type::Complex),
            Kind::Bool(_) => Ok(Type::Bool),
            Kind::Size(size) => self.well_formed(&Type::Single(size.clone()), span),
            Kind::Dead(ty) | Kind::Assumed(ty) => self.well_formed(ty, span),
            Kind::Array { elements, element } => {
                elements.iter().try_for_each(|each| self.against(each, element))?;
                self.well_formed(&Type::arrow(Type::Index(Size::constant(elements.len(), span)), element.clone()), span)
            }
            Kind::Operate(operator, operands, ty) => {
                let operands = operands.iter().map(|each| self.expr(each)).collect::<Result<Vec<_>>>()?;
                let mut found = self.operation(*operator, &operands, span)?;
                let singleton = |ty: &Type| if let Type::Single(size) = ty { Some(size.clone()) } else { None };
                if let (Type::Single(_), Some(sizes)) = (ty, operands.iter().map(singleton).collect::<Option<Vec<_>>>())
                {
                    found = Type::Single(Size::operate(*operator, &sizes, span)?);
                }
                self.subtype(&found, ty, span).map(|()| ty.clone())
            }
            Kind::Apply(function, argument) => match self.expr(function)? {
                Type::Arrow(from, to) => self.against(argument, &from).map(|()| Type::clone(&to)),
                other => require(false, span, "this is not a function").map(|()| other),
            },
            Kind::Lambda(lambda) => {
                self.locals.insert(lambda.id, Signature::monomorphic(self.well_formed(&lambda.ty, span)?));
                let body = self.expr(&lambda.body)?;
                self.locals.remove(&lambda.id);
                let element = matches!(lambda.ty, Type::Index(_)).then_some(&body);
                require(lambda.element.as_ref() == element, span, "the elements have another type")?;
                Ok(Type::arrow(lambda.ty.clone(), body))
            }
            Kind::Let(definition, body) => {
                self.definition(definition)?;
                let ty = self.expr(body);
                self.locals.remove(&definition.id);
                ty
            }
            Kind::LetSize(size, parts, ty) => {
                self.against(&parts[0], &Type::Int)?;
                require(self.sizes.insert(*size), span, "a variable is bound twice")?;
                self.against(&parts[1], ty)?;
                self.sizes.remove(size);
                self.well_formed(ty, span)
            }
            Kind::Case(parts, ty) => {
                parts.iter().zip([&Type::Bool, ty, ty]).try_for_each(|(part, ty)| self.against(part, ty))?;
                self.well_formed(ty, span)
            }
            // CSIZE, CINDEX and COERCE
            Kind::Coerce { value, from, to, .. } => {
                self.against(value, &self.well_formed(from, span)?)?;
                let refines = *from == Type::Int && to.size().is_some();
                require(refines || differ_only_in_sizes(from, to), span, "a coercion changes more than sizes")?;
                self.well_formed(to, span)
            }
            Kind::Ascribe(value, ty) => self.against(value, ty).and_then(|()| self.well_formed(ty, span)),
            Kind::Contract(contract) => {
                let ty = self.expr(&contract.body)?;
                self.locals.insert(contract.result, Signature::monomorphic(ty.clone()));
                let mut mentions = contract.clauses.iter().flat_map(|clause| &clause.mentions);
                mentions.try_for_each(|each| self.against(&each.value, &self.well_formed(&each.ty, span)?))?;
                self.locals.remove(&contract.result);
                Ok(ty)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coma::library::Library;
    use crate::frontend::sizes::program::Program;

    /// The checker's complaint about a well-typed definition, once `corrupt` has been over each of its forms.
    fn complaint(text: &str, corrupt: impl Fn(&mut Kind)) -> String {
        let library = Library::new(Vec::new());
        let program = Program::load(&library.sources.add("a.sz", text.to_owned()), &library).unwrap();
        let globals = program.definitions.values().map(|each| (each.id, each.signature())).collect();
        let mut definition = program.own_definitions().next_back().unwrap().clone();
        let each = |expr: &mut Expr| {
            corrupt(&mut expr.kind);
            Ok(())
        };
        definition.value.walk(&mut { each }).unwrap();
        check(&definition, &globals, &program.elaborator.variables).unwrap_err().message
    }

    fn size(value: i32) -> Size {
        Size::constant(value, Span::default())
    }

    #[test]
    fn a_wrong_instance_is_refused() {
        let text = "let f (X: [3]int) = reverse (X)";
        let other_size = |kind: &mut Kind| {
            if let Kind::Var(_, instance) = kind {
                instance.sizes.iter_mut().for_each(|(_, given)| *given = size(4));
            }
        };
        assert!(complaint(text, other_size).contains("`[3]int` is not a subtype of `[4]int`"));
        let no_size = |kind: &mut Kind| {
            if let Kind::Var(_, instance) = kind {
                instance.sizes.clear();
            }
        };
        assert!(complaint(text, no_size).contains("does not match its scheme"));
    }

    #[test]
    fn an_index_needs_its_coercion() {
        let dropped = |kind: &mut Kind| {
            if let Kind::Coerce { value, .. } = kind {
                *kind = value.kind.clone();
            }
        };
        assert!(complaint("let f (X: [3]int) = X[1]", dropped).contains("`int` is not a subtype of `[3]`"));
    }

    #[test]
    fn singleton_arithmetic_is_recomputed() {
        let swapped = |kind: &mut Kind| {
            if let Kind::Operate(operator, ..) = kind {
                *operator = Operator::Multiply;
            }
        };
        assert!(complaint("let f «n» = n + 2", swapped).contains("`<2*n>` is not a subtype of `<n+2>`"));
    }

    #[test]
    fn a_local_size_stays_local() {
        let leaked = |kind: &mut Kind| {
            if let Kind::LetSize(own, _, ty) = kind {
                *ty = Type::Single(Size::var(*own, Span::default()));
            }
        };
        assert!(complaint("let f (x) = let size n = x in n", leaked).contains("out of its scope"));
    }

    #[test]
    fn a_coercion_changes_only_sizes() {
        let retyped = |kind: &mut Kind| {
            if let Kind::Coerce { to, .. } = kind {
                *to = Type::arrow(Type::Index(size(3)), Type::Bool);
            }
        };
        assert!(complaint("let f (X: ['n]int) = X :> [3]int", retyped).contains("changes more than sizes"));
    }
}
