//! Inductive predicates: their rules become facts, and so does the inversion of those rules.

use super::function_decl::no_hidden_type_variable;
use super::{Locals, Scope, TermTyper};
use crate::logic::check;
use crate::logic::symbol::Symbol;
use crate::logic::syntax::InductiveDecl;
use crate::logic::term::{Connective, Quantifier, Term, TermKind, Var};
use crate::logic::theory::{Inductive, Origin, Rule};
use crate::logic::types::{Head, Type};
use crate::source::{Diagnostic, Name, Result, Span};

impl Scope {
    pub(super) fn declare_inductives(&mut self, decls: &[InductiveDecl]) -> Result<()> {
        let declare = |decl: &InductiveDecl| self.declare_signature(decl.name, &[], &decl.parameters, None);
        let group = decls.iter().map(declare).collect::<Result<Vec<_>>>()?;
        let mut checked = Vec::new();
        for (decl, &symbol) in decls.iter().zip(&group) {
            let (mut rules, mut formulas) = (Vec::new(), Vec::new());
            for (name, written) in &decl.rules {
                let mut formula = TermTyper::new(self, &mut Locals::generic()).finish(written, Some(Type::bool()))?;
                rename_type_variables(symbol, &mut formula)?;
                no_hidden_type_variable(symbol, &formula)?;
                let rule = rule(name.name, symbol, &formula)?;
                check::positive_rule(&rule, &group)?;
                rules.push(rule);
                formulas.push((name.name, formula));
            }
            formulas
                .push((Name::new(&format!("{}'inversion", symbol.name)), inversion(symbol, &rules, decl.name.span)));
            checked.push((symbol, rules, formulas));
        }
        for (symbol, rules, formulas) in checked {
            self.theory.define_inductive(symbol, Inductive { group: group.clone(), rules });
            formulas.into_iter().for_each(|(name, formula)| {
                self.theory.assume(name, Origin::Declaration, formula, self.standard, false)
            });
        }
        Ok(())
    }
}

fn conclusion(formula: &Term) -> &Term {
    match &formula.bare().kind {
        TermKind::Quantified(quantified) if quantified.quantifier == Quantifier::Forall => conclusion(&quantified.body),
        TermKind::Connect(Connective::Implies, sides) => conclusion(&sides[1]),
        _ => formula.bare(),
    }
}

/// Gives the rule the type variables of the predicate's signature.
fn rename_type_variables(symbol: Symbol, formula: &mut Term) -> Result<()> {
    let TermKind::Call(head, types, _) = conclusion(formula).kind else { return Ok(()) };
    let mut used = Vec::new();
    types.iter().for_each(|ty| ty.collect_generics(&mut used));
    let general = used.len() == types.len() && types.iter().all(|ty| matches!(ty.head, Head::Var(_)));
    if head == symbol && !(general && formula.generics().len() == used.len()) {
        let message =
            format!("a rule must conclude `{}` at its declared type, and have no other type variable", symbol.name);
        return Err(Diagnostic::error(formula.span, message));
    }
    if head == symbol {
        let own: Vec<Type> = symbol.variables.iter().map(|&var| Type::var(var)).collect();
        formula.map_types(&mut |ty| ty.instantiate(&used, &own));
    }
    Ok(())
}

fn rule(name: Name, symbol: Symbol, formula: &Term) -> Result<Rule> {
    let (mut variables, mut premises, mut rest) = (Vec::new(), Vec::new(), formula.bare());
    loop {
        rest = match &rest.kind {
            TermKind::Quantified(quantified) if quantified.quantifier == Quantifier::Forall => {
                variables.extend(&quantified.variables);
                quantified.body.bare()
            }
            TermKind::Connect(Connective::Implies, sides) => {
                premises.push(sides[0].clone());
                sides[1].bare()
            }
            TermKind::Call(head, _, arguments) if *head == symbol => {
                return Ok(Rule { name, variables, premises, arguments: arguments.clone() });
            }
            _ => {
                return Err(Diagnostic::error(
                    rest.span,
                    format!("a rule must end in an application of `{}`", symbol.name),
                ));
            }
        }
    }
}

/// The predicate holds only by one of its rules.
fn inversion(symbol: Symbol, rules: &[Rule], span: Span) -> Term {
    let variables: Vec<Var> = symbol.parameters.iter().map(|&ty| Var::fresh("z".into(), ty)).collect();
    let values = || variables.iter().map(|&var| Term::var(var, span));
    let case = |rule: &Rule| {
        let equations = values().zip(&rule.arguments).map(|(value, argument)| value.equals(argument.clone()));
        let parts = equations.chain(rule.premises.iter().cloned()).collect();
        Term::join(Connective::And, parts, span).quantify(Quantifier::Exists, rule.variables.clone(), Vec::new())
    };
    let types: Vec<Type> = symbol.variables.iter().map(|&var| Type::var(var)).collect();
    let holds = Term::call(symbol, &types, values().collect(), span);
    let cases = Term::join(Connective::Or, rules.iter().map(case).collect(), span);
    holds.clone().connect(Connective::Implies, cases).quantify(Quantifier::Forall, variables.clone(), vec![vec![holds]])
}
