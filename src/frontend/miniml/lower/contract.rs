//! Formulas, contracts and variants.

use super::function::Header;
use super::state::Lowerer;
use super::value::{Known, Value};
use crate::build::{self, Check, Clause, Contract, Kind};
use crate::frontend::miniml::program::{Aspect, Formula, Function, Group, Mention};
use crate::frontend::miniml::types::is_specifiable;
use crate::logic::term::Term;
use crate::logic::types::{Head, Type};
use crate::source::{Diagnostic, Result, Span};

impl<'p> Lowerer<'p> {
    /// The formula, about the values that its variables have here.
    pub fn formula(&mut self, formula: &Formula) -> Result<Term> {
        let span = formula.typed.span;

        let types = formula.types.iter().map(|&(var, hole)| Ok((var, self.ground(hole, span)?)));
        let types = types.collect::<Result<Vec<_>>>()?;
        let (variables, grounds): (Vec<_>, Vec<_>) = types.iter().copied().unzip();
        let mut values = Vec::new();
        for mention in &formula.mentions {
            values
                .push((mention.var, self.mentioned(mention, mention.var.ty.instantiate(&variables, &grounds), span)?));
        }
        Ok(formula.typed.instance(&types, &values))
    }

    fn mentioned(&mut self, mention: &Mention, wanted: Type, span: Span) -> Result<Term> {
        let Mention { id, aspect, instance, .. } = mention;
        if !wanted.holds_function() {
            return Ok(self.variable(*id, instance, span)?.data(self.terms(span)));
        }
        let variable = self.program.variable(*id);
        let refusal =
            |why: &str| Diagnostic::error(span, format!("a formula cannot speak of `{}`, {why}", variable.name));
        let home = self.env.function(*id).and_then(|known| known.group).or(self.recipes.get(id).copied());
        let types = instance.iter().map(|&ty| self.ground(ty, span)).collect::<Result<Vec<_>>>()?;
        let ty = match home {
            Some(group) => self.at_types(group, &types, |this| this.ground(variable.ty, span))?,
            None => self.ground(variable.ty, span)?,
        };
        if ty.head != Head::Arrow || !is_specifiable(ty) {
            return Err(refusal("which is not a function from data to data"));
        }
        let reified = self.specified(ty, span, |this| this.variable(*id, instance, span))?;
        let term = if *aspect == Aspect::Value { reified.function.result } else { reified.precondition };
        if term.ty != wanted {
            return Err(refusal("which here takes more arguments than the formula gives it"));
        }
        Ok(term)
    }

    pub fn formulas(&mut self, formulas: &[Formula]) -> Result<Vec<Term>> {
        formulas.iter().map(|formula| self.formula(formula)).collect()
    }

    /// Within a recursion that has a variant: that the callee's, here, is below the caller's.
    pub fn check_descent(&mut self, callee: &Known<'p>, span: Span) -> Result<Term> {
        let terms = self.terms(span);
        if callee.measure.is_empty() {
            return Ok(terms.truth(true));
        }
        let descent = terms.decreases(callee.measure.clone(), self.formulas(&callee.function.variant)?);
        self.check(Kind::Variant, "the variant is not negative, and decreases", descent.clone());
        Ok(descent)
    }

    pub fn contracted(
        &mut self,
        header: Header,
        function: &'p Function,
        group: &Group,
        top: bool,
    ) -> Result<build::Definition> {
        let Header { label, exit, result, .. } = header;
        self.speaks_not_of_itself(function, group)?;
        let clauses = |kind: Kind, formulas: Vec<Term>| -> Vec<Clause> {
            let explanation = format!("{} of `{}`", kind.name(), label.name());
            formulas.into_iter().map(|formula| Check::new(kind, &explanation, formula).into()).collect()
        };
        let (mut above, contract) = self.apart(|this| {
            let requires = clauses(Kind::Precondition, this.formulas(&function.requires)?);
            let ensures = vec![(exit.clone(), clauses(Kind::Postcondition, this.formulas(&function.ensures)?))];
            Ok(Contract { initial: Vec::new(), requires, ensures })
        })?;
        if top {
            self.prologue.append(above);
            above = std::mem::take(&mut self.prologue);
        }
        if !above.is_empty() {
            // They are still its precondition, though steps come before them.
            self.builder.cover(function.requires.iter().map(|formula| formula.typed.span));
        }
        let span = function.body.span;
        let body = self.block(&exit, result, span, |this| {
            let measure: Vec<Term> = (this.formulas(&function.variant)?.into_iter())
                .map(|part| this.settled(Value::Term(part), "variant").data(this.terms(span)))
                .collect();
            for (id, _) in group.functions() {
                let known = this.env.function(id).cloned().expect("its group is in scope");
                this.env.define(id, Known { measure: measure.clone(), ..known });
            }
            this.expr(&function.body)
        })?;
        let body = self.after_prologue(top, body);
        Ok(build::Definition::contracted(label, contract, body).map_body(|body| above.finish(body)))
    }

    /// A contract that named its own function would be part of what that name means.
    fn speaks_not_of_itself(&self, function: &Function, group: &Group) -> Result<()> {
        for formula in function.requires.iter().chain(&function.ensures).chain(&function.variant) {
            let is_own = |mention: &&Mention| group.functions().any(|(id, _)| id == mention.id);
            if let Some(mention) = formula.mentions.iter().find(is_own) {
                let name = self.program.variable(mention.id).name;
                return Err(Diagnostic::error(
                    formula.typed.span,
                    format!("a contract cannot speak of `{name}`, which it defines"),
                )
                .with_help("declare a `function` or a `predicate` of the logic, and use that"));
            }
        }
        Ok(())
    }
}
