//! Uses of definitions, applications, and the proof that a function is safe.

use super::Lowering;
use super::value::{Env, Function, Shape, UNNAMED, Value};
use crate::frontend::sizes::tree::{COERCION, Definition, Expr, Kind, VarId};
use crate::frontend::sizes::types::{Instance, Type};
use crate::logic::term::Term;
use crate::source::{Result, Span};

impl<'p> Lowering<'p, '_> {
    pub(super) fn variable(&mut self, id: VarId, instance: &Instance, env: &Env<'p>, span: Span) -> Result<Value<'p>> {
        match env.value(id) {
            Some(itself @ Value::Deferred { definition, env: home, barrier }) => {
                let inner = self.instance(id, instance, home.with(id, itself.clone()), env, span);
                let evaluate = |this: &mut Self| {
                    if *barrier { this.verified(definition, inner) } else { this.expr(&definition.value, &inner) }
                };
                if self.recursion.only_reads() { self.learning_nothing(evaluate) } else { evaluate(self) }
            }
            Some(value) => Ok(value.clone()),
            None => {
                let definition = &self.program.definitions[&id];
                let inner = self.instance(id, instance, Env::default(), env, span);
                if definition.inline || definition.name.span.file == self.program.library.id {
                    return self.expr(&definition.value, &inner);
                }
                let value = match self.transparent.contains(&id) {
                    true => self.quietly(|this| this.expr(&definition.value, &inner))?,
                    false => self.verified(definition, inner)?,
                };
                if let (Value::Int(term), true) = (&value, instance.sizes.is_empty() && instance.types.is_empty()) {
                    self.same_as_before(id, term);
                }
                Ok(value)
            }
        }
    }

    fn same_as_before(&mut self, constant: VarId, value: &Term) {
        match self.constants.get(constant.0.into()) {
            Some(before) => self.assume(self.terms.equal(value.clone(), before.clone())),
            None if self.guard.is_none() => self.constants.insert(constant.0.into(), value.clone()),
            None => {}
        }
    }

    /// The environment of a definition's value, for a use of it in `env`.
    fn instance(&mut self, id: VarId, instance: &Instance, mut home: Env<'p>, env: &Env<'p>, site: Span) -> Env<'p> {
        instance.sizes.iter().for_each(|(own, size)| home.set_size(*own, self.size(size, env)));
        instance.types.iter().for_each(|(own, ty)| home.set_type(*own, self.shape(ty, env)));
        if let Some(measure) = env.measures.get(id.0.into()) {
            home.measures.insert(id.0.into(), measure.clone());
        }
        (home.site, home.verifying) = (site, None);
        home
    }

    /// A definition as its callers know it.
    fn verified(&mut self, definition: &'p Definition, mut env: Env<'p>) -> Result<Value<'p>> {
        env.callee = Some(definition.name.span);
        let shape = self.shape(&definition.ty, &env);
        if matches!(shape.domains().1, Shape::Index(_)) && !self.recursion.may_assume_an_index(definition) {
            self.show_inhabited("this use", &shape, definition, env.site);
        }
        self.outcome(None, &shape, Some((&definition.value, env)))
    }

    /// A result that is known by its type, and by the contracts that start `rest`. `term` stands for it, if any does.
    fn outcome(&mut self, term: Option<Term>, shape: &Shape, rest: Option<(&'p Expr, Env<'p>)>) -> Result<Value<'p>> {
        let blamed = rest.as_ref().and_then(|(_, env)| env.callee);
        match (rest, shape) {
            (Some((Expr { kind: Kind::Contract(contract), .. }, env)), _) => {
                self.precondition(contract, &env)?;
                let result = self.outcome(term, shape, Some((&contract.body, env.clone())))?;
                self.identify(contract, &env, &result);
                self.assume_postcondition(contract, &env.with(contract.result, result.clone()))?;
                Ok(result)
            }
            (Some((Expr { kind: Kind::Lambda(lambda), .. }, env)), Shape::Arrow(parts))
                if lambda.body.has_contract() || !shape.is_data() =>
            {
                let term = term.or_else(|| shape.is_data().then(|| self.choose(UNNAMED, shape, blamed)));
                Ok(Value::function(Function::Opaque { term, shape: parts.clone(), rest: Some((lambda, env)) }))
            }
            _ => Ok(match term {
                Some(term) => self.typed(term, shape),
                None => self.arbitrary(UNNAMED, shape, blamed),
            }),
        }
    }

    pub(super) fn apply(&mut self, function: &Value<'p>, argument: Value<'p>) -> Result<Value<'p>> {
        self.visit()?;
        let Value::Function(function) = function else { unreachable!("the types say that this is a function") };
        match &**function {
            Function::Closure { lambda, env, checked: false } => {
                self.expr(&lambda.body, &env.with(lambda.id, argument))
            }
            Function::Closure { lambda, env, .. } => {
                self.quietly(|this| this.expr(&lambda.body, &env.with(lambda.id, argument)))
            }
            Function::Opaque { term, shape, rest } => {
                self.show_safe(&argument, &shape[0])?;
                self.pass_on(&argument, &shape[0], rest.as_ref().map(|(_, env)| env.site));
                let term =
                    term.clone().zip(argument.term().cloned()).map(|(term, argument)| self.terms.apply(term, argument));
                self.outcome(
                    term,
                    &shape[1],
                    rest.as_ref().map(|(lambda, env)| (&lambda.body, env.with(lambda.id, argument))),
                )
            }
            Function::Table(elements, shape) => self.select(elements, 0, &argument.into_scalar(), shape),
            Function::Either { test, sides, result, .. } => {
                self.either(test.clone(), result, |this, side| this.apply(&sides[side], argument.clone()))
            }
            Function::Coerced { inner, from, to, env, span } => {
                let place = (COERCION, *span, None);
                // The sizes of arrays were compared when this was made.
                let is_array = matches!(from[0], Type::Index(_));
                let argument = if is_array { argument } else { self.coerce(argument, [to[0], from[0]], env, place)? };
                let result = self.apply(inner, argument)?;
                self.coerce(result, [from[1], to[1]], env, place)
            }
        }
    }

    /// Applies it to arbitrary arguments, on the side.
    pub(super) fn show_safe(&mut self, value: &Value<'p>, shape: &Shape) -> Result<()> {
        let (Shape::Arrow(parts), Value::Function(function), false) = (shape, value, value.is_safe()) else {
            return Ok(());
        };
        let name = if let Function::Closure { lambda, .. } = &**function { lambda.name.name.as_str() } else { UNNAMED };
        self.aside(|this| {
            let argument = this.arbitrary(name, &parts[0], None);
            let result = this.apply(value, argument)?;
            this.show_safe(&result, &parts[1])
        })
    }
}
