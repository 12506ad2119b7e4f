//! The state of the translation, and where its steps go: into a block of Coma, or into the formulas of a function.

use super::value::{Env, Value};
use crate::build::{Binding, Block, Builder, Check, Code, Kind, Terms};
use crate::frontend::miniml::limits;
use crate::frontend::miniml::program::{Group, Program, VariableId};
use crate::frontend::miniml::types::{Types, holes_of, replace_holes, standing_for};
use crate::logic::term::{Term, Var};
use crate::logic::types::Type;
use crate::logic::typing::within_size_limit;
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Lowerer<'p> {
    pub program: &'p Program,
    pub builder: Builder,
    pub types: Types,
    pub env: Env<'p>,
    /// How to compute a `let`-bound value again.
    pub recipes: FxHashMap<VariableId, &'p Group>,
    /// The top-level values that the current top-level handler has needed, and the steps that compute them.
    pub loaded: FxHashMap<VariableId, Value<'p>>,
    pub prologue: Block,
    pub steps: Block,
    /// The functions that are being turned into terms, outermost first. While there is one, steps go there.
    pub frames: Vec<Frame>,
    /// The functions being made may have to become terms, so none is hidden in a handler.
    pub transparent: bool,
    /// The definitions that may turn a function argument into terms.
    pub specifying: FxHashSet<VariableId>,
    /// For each top-level name, whether its calls all end.
    pub ending: FxHashMap<VariableId, bool>,
    /// The open types that the current top-level definition has met.
    pub undetermined: Vec<Type>,
    spent: usize,
}

/// What a function does, over its arguments. Terms are total, so a `let` needs no guard.
#[derive(Default)]
pub struct Frame {
    pub arguments: Vec<Var>,
    pub lets: Vec<(Var, Term)>,
    pub checks: Vec<Term>,
    /// Of the checks, and of the calls that owe them.
    pub places: Vec<Span>,
    /// The tests of the branches around the current expression.
    pub guards: Vec<Term>,
}

impl Frame {
    pub fn under_lets(&self, terms: Terms, body: Term) -> Term {
        self.lets.iter().rfold(body, |body, (var, value)| terms.binding(*var, value.clone(), body))
    }
}

impl<'p> Lowerer<'p> {
    pub fn new(program: &'p Program) -> Lowerer<'p> {
        Lowerer {
            program,
            builder: Builder::new(&program.logic),
            types: program.types.clone(),
            env: Env::default(),
            recipes: FxHashMap::default(),
            loaded: FxHashMap::default(),
            prologue: Block::default(),
            steps: Block::default(),
            frames: Vec::new(),
            transparent: false,
            specifying: FxHashSet::default(),
            ending: FxHashMap::default(),
            undetermined: Vec::new(),
            spent: 0,
        }
    }

    pub fn terms(&self, span: Span) -> Terms {
        self.program.logic.terms(span)
    }

    pub fn start_handler(&mut self) {
        self.loaded = FxHashMap::default();
    }

    /// A top-level handler starts by computing the top-level values that it has needed.
    pub fn after_prologue(&mut self, top: bool, body: Code) -> Code {
        if top { std::mem::take(&mut self.prologue).finish(body) } else { body }
    }

    pub fn bind(&mut self, var: Var, value: Term) {
        match self.frames.last_mut() {
            Some(frame) => frame.lets.push((var, value)),
            None => self.steps.bind(Binding::value(var, value)),
        }
    }

    pub fn check(&mut self, kind: Kind, explanation: &str, formula: Term) {
        let terms = self.terms(formula.span);
        match self.frames.last_mut() {
            Some(frame) => {
                frame.places.push(formula.span);
                frame.checks.push(terms.implies(terms.all(frame.guards.clone()), formula));
            }
            None => self.steps.clause(Check::new(kind, explanation, formula)),
        }
    }

    /// The steps that `make` takes, kept out of the current block.
    pub fn apart<T>(&mut self, make: impl FnOnce(&mut Self) -> Result<T>) -> Result<(Block, T)> {
        let outer = std::mem::take(&mut self.steps);
        let made = make(self)?;
        Ok((std::mem::replace(&mut self.steps, outer), made))
    }

    pub fn within<T>(&mut self, env: Env<'p>, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.env, env);
        let made = make(self);
        self.env = outer;
        made
    }

    pub fn at_types<T>(&mut self, group: &Group, types: &[Type], make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.env.instances.clone();
        self.env.instantiate(&group.generics, types);
        let made = make(self);
        self.env.instances = outer;
        made
    }

    pub fn transparently<T>(&mut self, on: bool, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.transparent, on);
        let made = make(self);
        self.transparent = outer;
        made
    }

    /// The type in the copy being translated. What nothing determines is abstract, since a formula may quantify over it.
    pub fn ground(&mut self, ty: Type, span: Span) -> Result<Type> {
        let instance = |hole| self.env.instance(hole).unwrap_or(hole);
        let ty = within_size_limit(replace_holes(self.types.resolve(ty, span)?, &instance), span)?;
        holes_of(ty, &mut self.undetermined);
        let ty = replace_holes(ty, &|hole| Type::var(standing_for(hole, &self.undetermined)));
        self.spend(ty.size as usize / 16, span)?;
        Ok(ty)
    }

    pub fn spend(&mut self, amount: usize, span: Span) -> Result<()> {
        self.spent += amount;
        let limit = limits::LOWERED_EXPRESSIONS;
        let refusal =
            || Diagnostic::error(span, format!("the lowered program is past the limit of {limit} expressions"));
        if self.spent > limit { Err(refusal()) } else { Ok(()) }
    }
}
