//! The CPS translation from Mini-ML to Coma.
//!
//! An open function is a handler, and takes functions as handlers. Behind a barrier a function is known only by
//! formulas, so there it is two terms of the logic: what it returns, and where it is safe to call.

mod contract;
mod expression;
mod function;
mod passing;
mod specified;
mod state;
mod value;

use super::program::*;
use super::survey::Survey;
use crate::build::{self, Block, Built, Code, Label, Point};
use crate::logic::syntax::Ident;
use crate::source::Result;
use state::Lowerer;
use value::Value;

pub fn lower(program: &Program) -> Result<Built> {
    let mut lowerer = Lowerer::new(program);
    for (point, group) in &program.definitions {
        lowerer.top_level(*point, group)?;
    }
    Ok(lowerer.builder.finish())
}

impl<'p> Lowerer<'p> {
    fn top_level(&mut self, point: Point, group: &'p Group) -> Result<()> {
        self.start_handler();
        self.undetermined.clear();
        let survey = Survey::of_group(group);
        let ends = self.terminates(group, &survey);
        self.ending.extend(group.variables().into_iter().map(|id| (id, ends)));
        self.note_specifying(group, &survey)?;
        match &group.definition {
            Definition::Value(pattern, value) => self.top_value(point, group, pattern, value),
            _ => {
                let handlers = self.functions(group, true)?;
                if !handlers.is_empty() {
                    self.builder.define(point, handlers)?;
                }
                self.entry_check(point, group)
            }
        }
    }

    /// Plain data becomes a constant of the logic. Any other value is checked here, and computed again where it is used.
    fn top_value(&mut self, point: Point, group: &'p Group, pattern: &'p Pattern, value: &'p Expr) -> Result<()> {
        let (steps, computed) = self.apart(|this| this.expr(value))?;
        let ty = self.ground(value.ty, value.span)?;
        self.recipes.extend(pattern.variables().into_iter().map(|id| (id, group)));
        let name = self.program.variable(pattern.variables()[0]).name;
        if let Pattern::Variable(id) = *pattern
            && steps.is_empty()
            && self.prologue.is_empty()
            && !ty.holds_function()
        {
            let terms = self.terms(name.span);
            let constant = self.builder.logic.function(name, Vec::new(), computed.data(terms))?;
            self.env.bind(id, Value::Term(terms.call(constant, Vec::new())));
            return Ok(());
        }
        self.prove(point, Ident::new(self.program.show_pattern(pattern).as_str(), name.span), steps)
    }

    fn entry_check(&mut self, point: Point, group: &'p Group) -> Result<()> {
        let Some((name, function)) = self.program.open_entry(group, &mut self.types) else { return Ok(()) };
        self.start_handler();
        for id in function.parameters[0].variables() {
            self.env.bind(id, Value::Term(self.terms(name.span).unit()));
        }
        let (steps, _) = self.apart(|this| this.expr(&function.body))?;
        self.prove(point, name, steps)
    }

    /// Adds a handler that only proves the obligations of `steps`.
    fn prove(&mut self, point: Point, Ident { name, span }: Ident, steps: Block) -> Result<()> {
        let body = self.after_prologue(true, steps.finish(Code::halt(span))).behind_barrier();
        self.builder.define(point, vec![build::Definition::new(Label::new(name, span, Vec::new()), body)])
    }
}
