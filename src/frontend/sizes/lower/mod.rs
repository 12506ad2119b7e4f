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
mod expr;
mod value;

use super::formula;
use super::program::{Declared, Program};
use super::syntax::ClauseKind;
use super::tree::{Definition, Kind, VarId};
use super::types::{Names, Type};
use crate::coma::syntax::{self as coma, File, Item, Parameter};
use crate::logic::int_map::IntMap;
use crate::logic::syntax::{Attribute, Ident, Term};
use crate::source::{Name, Result, Span};
use code::Step;
use rustc_hash::{FxHashMap, FxHashSet};
use value::{Env, Shape};

struct Lowering<'p, 'k> {
    program: &'p Program,
    /// The top-level constants that are cheap enough to be computed again at each use.
    transparent: &'k FxHashSet<VarId>,
    owner: &'p Definition,
    names: Names<'p>,
    /// A place that no report shows.
    nowhere: Span,
    steps: Vec<Step>,
    /// The tests of the enclosing branches.
    guard: Option<Term>,
    /// What is being evaluated has been checked before, so it obliges nothing.
    quiet: bool,
    /// The value that each integer constant had at its first use.
    constants: IntMap<Term>,
    names_made: usize,
    visited: usize,
    emitted: usize,
}

pub fn file(program: &Program) -> Result<File> {
    let (mut items, mut transparent, mut namesakes) = (Vec::new(), FxHashSet::default(), FxHashMap::default());
    for item in &program.items {
        let definition = match item {
            Declared::Logic(declaration) => {
                items.push(Item::Logic(declaration.clone()));
                continue;
            }
            Declared::Value(id) => &program.definitions[id],
        };
        // Its callers prove what it needs.
        if definition.inline && definition.used {
            continue;
        }
        let mut lowering = Lowering {
            program,
            transparent: &transparent,
            owner: definition,
            names: program.names(&definition.ty),
            nowhere: program.library.span(0, 0),
            steps: Vec::new(),
            guard: None,
            quiet: false,
            constants: IntMap::default(),
            names_made: 0,
            visited: 0,
            emitted: 0,
        };
        let ordinal = namesakes.entry(definition.name.name).and_modify(|count| *count += 1).or_insert(0);
        items.push(Item::Handlers(vec![lowering.handler(definition, *ordinal)?]));
        let is_plain = !definition.recursive
            && !matches!(definition.value.kind, Kind::Assumed(_))
            && !definition.value.has_contract();
        if definition.constant && is_plain && definition.ty.is_data() && lowering.visited <= super::limits::READ_STEPS {
            transparent.insert(definition.id);
        }
    }
    Ok(File::flat(items))
}

/// A name of the lowered program. The user can write none like it.
fn lowered_name(name: &str, ordinal: usize) -> Name {
    let name = name.trim_start_matches(['\'', '_']);
    let prefix = if name.starts_with(char::is_lowercase) {
        ""
    } else if name.is_empty() {
        "x"
    } else {
        "_"
    };
    Name::new(&format!("{prefix}{name}'{ordinal}"))
}

/// How the user's source spells a variable of the lowered program, if it has it.
pub fn source_name(name: &str) -> Option<&str> {
    name.rsplit_once('\'').map(|(stem, _)| stem.trim_start_matches('_')).filter(|stem| *stem != emit::TEMPORARY)
}

impl<'p> Lowering<'p, '_> {
    /// Its parameters are the sizes of the scheme, and then the definition's own but for singletons.
    fn handler(&mut self, definition: &'p Definition, ordinal: usize) -> Result<coma::Definition> {
        let span = definition.name.span;
        let mut inputs = Vec::new();
        self.verify(definition, &Env::default(), &mut |_, name, sort| inputs.push(Parameter::Term(name, sort)))?;
        let halt = if self.program.has_logic { format!("{}.halt", formula::HANDLERS) } else { "halt".to_owned() };
        // What is assumed before anything else is the handler's precondition.
        let assumed = self.steps.iter().take_while(|step| matches!(step, Step::Assume(_))).count();
        let facts = self
            .steps
            .drain(..assumed)
            .filter_map(|step| if let Step::Assume(fact) = step { Some(fact) } else { None });
        inputs.extend(facts.map(Parameter::Assert));
        let body = match definition.value.kind {
            Kind::Assumed(_) => coma::Expr::new(coma::ExprKind::Any, span),
            _ => {
                code::to_coma(std::mem::take(&mut self.steps), &coma::Expr::name(&halt, self.nowhere)).behind_barrier()
            }
        };
        let name = Ident::new(lowered_name(&definition.name.name, ordinal), span);
        let mut handler = coma::Definition::new(name, inputs, true, body);
        handler.prototype.attributes.push(Attribute::Text(Name::new(&format!("owner:{}", definition.name.name))));
        Ok(handler)
    }

    /// Shows that a definition is safe, and meets its contract, for all sizes and arguments. `declare` introduces those.
    fn verify(
        &mut self,
        definition: &'p Definition,
        around: &Env<'p>,
        declare: &mut dyn FnMut(&mut Self, Ident, crate::logic::syntax::Type),
    ) -> Result<()> {
        let (mut env, nowhere) = (around.clone(), self.nowhere);
        let mut input = |this: &mut Self, name: &str, shape: &Shape| {
            let name = this.fresh(name, nowhere);
            declare(this, name, shape.sort(nowhere));
            Term::name(&name.name, nowhere)
        };
        for &size in &definition.scheme.sizes {
            let name = self.names.of_size(size);
            env.set_size(size, input(self, &name, &Shape::Int));
        }
        (env.verifying, env.site) = (Some(definition.id), definition.name.span);
        if definition.recursive
            && !definition.value.has_clause(&|kind| kind == ClauseKind::Variant)
            && self.obliges(definition.name.span)
        {
            let name = self.fresh(&definition.name.name, definition.name.span);
            self.push(Step::Recursion(name));
        }
        let (parameters, result) = definition.ty.parameters();
        let mut value = self.expr(&definition.value, &env)?;
        for (ty, name) in parameters.into_iter().zip(definition.parameter_names()) {
            let shape = self.shape(ty, &env);
            let argument = match ty {
                Type::Single(size) => value::Value::Int(self.size(size, &env)),
                _ => {
                    let term = input(self, &name, &shape);
                    self.typed(term, &shape)
                }
            };
            value = self.apply(&value, argument)?;
        }
        let result = self.shape(result, &env);
        self.show_safe(&value, &result)
    }
}
