//! Lowers each definition to a Coma handler, by evaluating it on symbolic arguments.
//!
//! A value is *safe* if no use that its type allows can fail. Parameters are taken to be safe, and so whatever is
//! returned, or given to a function behind a barrier, must be shown safe. An array is shown safe where it is built.
//! Local functions, `inline` ones and the library are expanded where they are applied, so Coma sees no closure.

mod array;
mod call;
mod code;
mod coercion;
mod contract;
mod emit;
mod equation;
mod expr;
mod recursion;
mod reify;
mod value;

use super::limits;
use super::program::Program;
use super::tree::{Definition, Kind, VarId};
use super::types::{Names, Type};
use crate::build::{self, Builder, Built, Code, Terms};
use crate::coma::module::Errors;
use crate::logic::int_map::IntMap;
use crate::logic::term::{Term, Var};
use crate::source::{Result, Span};
use code::Step;
use equation::Element;
use recursion::{Loan, Recursion};
use rustc_hash::FxHashSet;
use value::{Env, Shape, Value};

struct Lowering<'p, 'k> {
    program: &'p Program,
    /// The top-level constants that are cheap enough to be computed again at each use.
    transparent: &'k FxHashSet<VarId>,
    owner: &'p Definition,
    names: Names<'p>,
    /// A place that no report shows.
    nowhere: Span,
    /// Makes terms at that place.
    terms: Terms,
    steps: Vec<Step>,
    /// The tests of the enclosing branches.
    guard: Option<Term>,
    /// What is being evaluated has been checked before, so it obliges nothing.
    quiet: bool,
    recursion: Recursion<'p>,
    element: Option<Element<'p>>,
    /// The parameters of the definitions that are being verified.
    inputs: Vec<Var>,
    /// The value that each integer constant had at its first use.
    constants: IntMap<Term>,
    visited: usize,
    emitted: usize,
}

pub fn file(program: &Program) -> Result<Built, Errors> {
    let mut builder = Builder::new(&program.logic);
    let mut transparent = FxHashSet::default();
    let nowhere = program.library.span(0, 0);
    for (id, point) in &program.own {
        let definition = &program.definitions[id];
        // Its callers prove what it needs.
        if definition.inline && definition.used {
            continue;
        }
        let start = |loan| Lowering {
            program,
            transparent: &transparent,
            owner: definition,
            names: program.names(&definition.ty),
            nowhere,
            terms: program.logic.terms(nowhere),
            steps: Vec::new(),
            guard: None,
            quiet: false,
            recursion: Recursion::new(loan),
            element: None,
            inputs: Vec::new(),
            constants: IntMap::default(),
            visited: 0,
            emitted: 0,
        };
        let mut lowering = start(Loan::default());
        let mut handler = lowering.handler()?;
        if lowering.recursion.loan.is_circular() {
            handler = start(Loan::REFUSED).handler()?;
        }
        builder.define(*point, vec![handler])?;
        let is_plain = !definition.recursive
            && !matches!(definition.value.kind, Kind::Assumed(_))
            && !definition.value.has_contract();
        if definition.constant && is_plain && definition.ty.is_data() && lowering.visited <= limits::READ_STEPS {
            transparent.insert(definition.id);
        }
    }
    Ok(builder.finish())
}

impl<'p> Lowering<'p, '_> {
    /// Its parameters are the sizes of the scheme, and then the definition's own but for singletons.
    fn handler(&mut self) -> Result<build::Definition> {
        let mut inputs = Vec::new();
        self.verify(self.owner, &Env::default(), &mut |_, input| inputs.push(input))?;
        // What is assumed before anything else is the handler's precondition.
        let mut steps = std::mem::take(&mut self.steps).into_iter().peekable();
        let mut facts = Vec::new();
        while let Some(Step::Assume(fact)) = steps.next_if(|step| matches!(step, Step::Assume(_))) {
            facts.push(fact);
        }
        let body = match self.owner.value.kind {
            Kind::Assumed(_) => Code::any(self.owner.name.span),
            _ => code::to_code(steps.collect(), self.nowhere),
        };
        Ok(code::for_all(self.owner.name, inputs, facts, body))
    }

    /// Shows that a definition is safe, and meets its contract, for all sizes and arguments. `declare` introduces those.
    fn verify(
        &mut self,
        definition: &'p Definition,
        around: &Env<'p>,
        declare: &mut dyn FnMut(&mut Self, Var),
    ) -> Result<()> {
        let mut env = around.clone();
        let mut input = |this: &mut Self, name: &str, shape: &Shape| {
            let variable = shape.variable(name);
            declare(this, variable);
            this.inputs.push(variable);
            this.terms.var(variable)
        };
        for &size in &definition.scheme.sizes {
            let name = self.names.of_size(size);
            env.set_size(size, input(self, &name, &Shape::Int));
        }
        env.verifying = Some(definition.id);
        env.site = definition.name.span;
        let enclosing = self.recursion.mark();
        if definition.recursive {
            self.recursion.start_definition(definition);
            if !definition.has_variant() && self.obliges(definition.name.span) {
                self.push(Step::Recursion(definition.name));
            }
        }
        let (parameters, result) = definition.ty.parameters();
        let mut value = self.expr(&definition.value, &env)?;
        for (ty, name) in parameters.into_iter().zip(definition.parameter_names()) {
            let shape = self.shape(ty, &env);
            let argument = match ty {
                Type::Single(size) => Value::Int(self.size(size, &env)),
                _ => {
                    let term = input(self, &name, &shape);
                    self.typed(term, &shape)
                }
            };
            value = self.apply(&value, argument)?;
        }
        let result = self.shape(result, &env);
        self.show_safe(&value, &result)?;
        self.recursion.restore(enclosing);
        Ok(())
    }
}
