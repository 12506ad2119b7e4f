//! The CPS translation from Mini-ML to Coma.

mod block;
mod contract;
mod expression;
mod function;
mod names;
mod value;

pub use names::source_name;

use super::limits;
use super::program::*;
use super::typing::{Types, holds_function, replace_holes, too_large, written};
use crate::coma::module::Errors;
use crate::coma::syntax as coma;
use crate::logic::syntax::{Attribute, Decl, FunctionDecl, Ident, Term};
use crate::logic::types::Type;
use crate::source::{Diagnostic, Name, Result, Span};
use block::{Step, sequence};
use names::Names;
use rustc_hash::FxHashMap;
use value::Value;

struct Lowerer<'p> {
    program: &'p Program,
    types: Types,
    names: Names<'p>,
    /// What the generics of the definitions being translated stand for.
    instances: FxHashMap<Type, Type>,
    values: FxHashMap<VariableId, Value<'p>>,
    handlers: FxHashMap<VariableId, (Ident, &'p Group, &'p Function)>,
    /// How to compute a `let`-bound value again.
    recipes: FxHashMap<VariableId, (&'p Group, &'p Pattern, &'p Expr)>,
    /// For the functions of a recursion that is being translated, the variant on entry.
    measures: FxHashMap<VariableId, Vec<Term>>,
    /// The top-level values that the current top-level handler has needed, and the steps that compute them.
    loaded: FxHashMap<VariableId, Value<'p>>,
    prologue: Vec<Step>,
    steps: Vec<Step>,
    spent: usize,
}

/// `start` is the place of the declarations that the source does not hold.
pub fn lower(program: &Program, start: Span) -> Result<coma::File, Errors> {
    let mut lowerer = Lowerer {
        program,
        types: program.types.clone(),
        names: Names::new(&program.logic),
        instances: FxHashMap::default(),
        values: FxHashMap::default(),
        handlers: FxHashMap::default(),
        recipes: FxHashMap::default(),
        measures: FxHashMap::default(),
        loaded: FxHashMap::default(),
        prologue: Vec::new(),
        steps: Vec::new(),
        spent: 0,
    };
    let using = |path, alias| coma::Item::Logic(Decl::use_module(path, alias, start));
    let mut items: Vec<_> = program.overloads.then(|| using("int.Int", Some(&program.alias))).into_iter().collect();
    let mut has_std = false;
    for item in &program.items {
        match item {
            Item::Logic(decl) => {
                // A module may bring an `if` of its own, so ours comes after it.
                has_std &= !matches!(decl, Decl::Use(_));
                items.push(coma::Item::Logic(decl.clone()));
            }
            Item::Let(group) => {
                items.extend((!std::mem::replace(&mut has_std, true)).then(|| using("coma.Std", None)));
                items.extend(lowerer.top_level(group).map_err(|error| vec![error])?);
            }
        }
    }
    Ok(coma::File::flat(items))
}

fn owned_by(owner: &str, mut definition: coma::Definition) -> coma::Definition {
    if definition.prototype.name.name != owner {
        definition.prototype.attributes.push(Attribute::Text(Name::new(&format!("owner:{owner}"))));
    }
    definition
}

impl<'p> Lowerer<'p> {
    fn start_handler(&mut self) {
        self.names.start_handler();
        self.loaded = FxHashMap::default();
    }

    fn top_level(&mut self, group: &'p Group) -> Result<Vec<coma::Item>> {
        self.start_handler();
        let Definition::Value(pattern, value) = &group.definition else {
            let handlers = coma::Item::Handlers(self.functions(group, true)?);
            return Ok(std::iter::once(handlers).chain(self.entry_check(group)?).collect());
        };
        let (steps, computed) = self.apart(|this| this.expr(value))?;
        let ty = self.ground(value.ty, value.span)?;
        self.recipes.extend(pattern.variables().into_iter().map(|id| (id, (group, pattern, value))));
        if let Pattern::Variable(id) = *pattern
            && steps.is_empty()
            && self.prologue.is_empty()
            && !holds_function(ty)
        {
            let Ident { name, span } = self.program.variable(id).name;
            let (name, result, body) =
                (self.names.global(&name, span), Some(written(ty, span)), computed.into_term(span));
            self.values.insert(id, Value::Term(value::variable(name)));
            let constant = FunctionDecl {
                name,
                attributes: Vec::new(),
                parameters: Vec::new(),
                result,
                variant: Vec::new(),
                body,
            };
            return Ok(vec![coma::Item::Logic(Decl::Functions(vec![constant]))]);
        }
        let first = self.program.variable(pattern.variables()[0]).name;
        Ok(vec![self.check(first, &self.program.show_pattern(pattern), steps)])
    }

    fn entry_check(&mut self, group: &'p Group) -> Result<Option<coma::Item>> {
        let Some((name, function)) = self.program.open_entry(group, &mut self.types) else { return Ok(None) };
        self.start_handler();
        self.values
            .extend(function.parameters[0].variables().into_iter().map(|id| (id, Value::Term(value::unit(name.span)))));
        let (steps, _) = self.apart(|this| this.expr(&function.body))?;
        Ok(Some(self.check(name, "main", steps)))
    }

    /// A handler that only proves the obligations of `steps`.
    fn check(&mut self, name: Ident, owner: &str, steps: Vec<Step>) -> coma::Item {
        let body = self.after_prologue(true, sequence(steps, coma::Expr::name("halt", name.span))).behind_barrier();
        let definition = coma::Definition::new(self.names.global(&name.name, name.span), Vec::new(), true, body);
        coma::Item::Handlers(vec![owned_by(owner, definition)])
    }

    /// The steps that `make` takes, kept out of the current block.
    fn apart<T>(&mut self, make: impl FnOnce(&mut Self) -> Result<T>) -> Result<(Vec<Step>, T)> {
        let outer = std::mem::take(&mut self.steps);
        let made = make(self)?;
        Ok((std::mem::replace(&mut self.steps, outer), made))
    }

    /// The type in the copy being translated. No value has a type that nothing determines, so any will do for that.
    fn ground(&mut self, ty: Type, span: Span) -> Result<Type> {
        let instance = |hole| self.instances.get(&hole).copied().unwrap_or_else(|| Type::tuple(&[]));
        let ty = replace_holes(self.types.resolve(ty, span)?, &instance);
        self.spend(ty.size as usize / 16, span)?;
        if ty.size > crate::source::limits::TYPE_SIZE { Err(too_large(span)) } else { Ok(ty) }
    }

    fn integer(&self, operator: &str, operands: Vec<Term>, span: Span) -> Term {
        let name =
            if self.program.overloads { format!("{}.{operator}", self.program.alias) } else { operator.to_owned() };
        Term::apply(&name, operands, span)
    }

    fn spend(&mut self, amount: usize, span: Span) -> Result<()> {
        self.spent += amount;
        let limit = limits::LOWERED_EXPRESSIONS;
        let refusal =
            || Diagnostic::error(span, format!("the lowered program is past the limit of {limit} expressions"));
        if self.spent > limit { Err(refusal()) } else { Ok(()) }
    }
}
