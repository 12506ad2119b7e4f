//! Decides an inductive predicate by its rules: it holds exactly where one of them concludes it from true premises.

use super::guards::{self, Domain};
use super::{Evaluator, Frame};
use crate::logic::int_map::IntMap;
use crate::logic::symbol::Symbol;
use crate::logic::term::{Connective, Quantifier, Term, Var};
use crate::logic::theory::{Rule, Theory};
use crate::logic::value::Value;
use std::rc::Rc;

/// Says that some rule applies to the parameters.
pub(super) struct Inversion {
    parameters: Vec<Var>,
    formula: Term,
}

impl Inversion {
    /// `None` if a rule has a variable that neither its conclusion nor its premises leave finitely many values.
    fn of(symbol: Symbol, theory: &Theory) -> Option<Inversion> {
        let (rules, span) = (&theory.inductive(symbol)?.rules, symbol.span.get()?);
        let parameters: Vec<Var> = symbol.parameters.iter().map(|&ty| Var::fresh("argument".into(), ty)).collect();
        let applies = |rule: &Rule| {
            let pairs = rule.arguments.iter().zip(&parameters);
            let matches = pairs.map(|(argument, &parameter)| argument.clone().equals(Term::var(parameter, span)));
            let body = Term::join(Connective::And, matches.chain(rule.premises.iter().cloned()).collect(), span);
            let is_finite =
                guards::regions(&rule.variables, &body, true, theory).iter().flatten().all(Domain::is_bounded);
            is_finite.then(|| body.quantify(Quantifier::Exists, rule.variables.clone(), Vec::new()))
        };
        let formula = Term::join(Connective::Or, rules.iter().map(applies).collect::<Option<_>>()?, span);
        Some(Inversion { parameters, formula })
    }
}

impl Evaluator<'_> {
    /// `None` if the rules cannot be run, or lead back to this call.
    pub(super) fn by_rules(&mut self, symbol: Symbol, arguments: &[Value]) -> Option<Value> {
        let theory = self.theory;
        let inversion = self.inversions.entry(symbol).or_insert_with(|| Inversion::of(symbol, theory).map(Rc::new));
        let inversion = inversion.clone()?;
        self.once_within(symbol, arguments, |this| {
            let locals = inversion.parameters.iter().map(|var| var.id).zip(arguments.iter().cloned()).collect();
            Some(this.term(&inversion.formula, &mut Frame { outer: &IntMap::default(), locals }))
        })
    }
}
