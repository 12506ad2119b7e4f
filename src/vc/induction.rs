//! Induction: a claim marked `[@induction]` is proved case by case, each case assuming the claim of smaller things.
//!
//! There are three well-founded orders: parts of a data value, sub-derivations of an inductive predicate, and integers
//! above a bound. A case assumes only statements that descend in the same order as its own, and all of those are
//! proved too, so the conjuncts of one claim may lean on each other.

use crate::logic::builtin::Builtin;
use crate::logic::statement::{Descent, Statement, implication};
use crate::logic::symbol::Symbol;
use crate::logic::term::{Connective, Note, Quantifier, Term, TermKind, Var};
use crate::logic::theory::{Rule, Theory};
use crate::logic::types::Type;
use crate::logic::typing::Goal;
use crate::source::Name;
use std::borrow::Cow;

/// What must be proved for `goal`: its claim, or its case of that claim. A VC's inputs are this formula's outermost variables.
pub fn goal_formula<'g>(theory: &Theory, goal: &'g Goal) -> Cow<'g, Term> {
    let Some(case) = &goal.case else { return Cow::Borrowed(&goal.claim) };
    let all = &case.statements[..];
    let statement = &all[case.statement];
    let (about, formula) = match &statement.descent {
        Descent::Nothing => ("without induction".to_owned(), statement.instance(&[], Vec::new())),
        Descent::Size { var, bound, premise } => {
            (format!("induction on `{}`", var.name), by_size(statement, *var, bound, premise.iter().cloned().collect()))
        }
        Descent::Structure(var) => {
            let constructor = var.ty.constructors()[case.alternative];
            (format!("case `{}`", constructor.name), by_structure(statement, *var, constructor, all))
        }
        Descent::Derivation { predicate, types, .. } => {
            let inductive = theory.inductive(*predicate).expect("the marked premise is inductive");
            let rule = &inductive.rules[case.alternative];
            (
                format!("case `{}`", rule.name),
                by_derivation(statement, (*predicate, types), rule, &inductive.group, all),
            )
        }
    };
    let part = if all.len() > 1 { format!(", part {}", case.statement + 1) } else { String::new() };
    Cow::Owned(formula.noted(Note::Explanation(Name::new(&format!("`{}`{part}: {about}", goal.name)))))
}

/// Assumes the statement from `bound` up to just below `var`. The variables of the bound keep their values.
fn by_size(statement: &Statement, var: Var, bound: &Term, guards: Vec<Term>) -> Term {
    let span = statement.conclusion.span;
    let at_most = |low: Term, high: Term| Term { span, ..low.arithmetic(Builtin::LessOrEqual, high) };
    let current = Var::fresh(var.name, var.ty);
    let renewed = |old: &Var| if old.id == var.id { current } else { Var::fresh(old.name, old.ty) };
    let variables: Vec<Var> = statement.variables.iter().map(renewed).collect();
    let values: Vec<(Var, Term)> =
        statement.variables.iter().zip(&variables).map(|(&old, &new)| (old, Term::var(new, span))).collect();
    let below = at_most(Term::var(current, span), Term::var(var, span)).negated();
    let smaller = [guards.clone(), vec![at_most(bound.clone(), Term::var(var, span)), below]].concat();
    let fixed: Vec<_> = values.iter().filter(|(old, _)| bound.reads(&[*old])).cloned().collect();

    // Triggers match sums poorly, so the instance that most proofs need is spelled out.
    let predecessor = Term::var(current, span).arithmetic(Builtin::Subtract, Term::integer(1, span));
    let previous: Vec<_> =
        values.iter().filter(|(old, _)| old.id != var.id).cloned().chain([(var, predecessor)]).collect();
    let hypotheses = vec![statement.instance(&previous, smaller.clone()), statement.instance(&fixed, smaller)];
    case(variables, hypotheses, statement.instance(&values, guards))
}

/// The goal's own variables join the outermost ones, which a counterexample shows.
fn case(mut variables: Vec<Var>, hypotheses: Vec<Term>, mut goal: Term) -> Term {
    if let TermKind::Quantified(quantified) = &goal.kind
        && quantified.quantifier == Quantifier::Forall
    {
        variables.extend(&quantified.variables);
        goal = quantified.body.clone();
    }
    implication(hypotheses, goal).quantify(Quantifier::Forall, variables, Vec::new())
}

fn by_structure(statement: &Statement, var: Var, constructor: Symbol, all: &[Statement]) -> Term {
    let span = statement.conclusion.span;
    let types = var.ty.arguments;
    let field = |index| Var::fresh(Name::new(&format!("{}'{index}", var.name)), constructor.parameter_at(index, types));
    let fields: Vec<Var> = (0..constructor.parameters.len()).map(field).collect();
    let about = |field: Var| {
        all.iter().filter_map(move |other| match other.descent {
            Descent::Structure(own) if own.ty == field.ty => {
                Some(other.instance(&[(own, Term::var(field, span))], Vec::new()))
            }
            _ => None,
        })
    };
    let hypotheses = fields.iter().copied().flat_map(about).collect();
    let value = Term::call(constructor, types, fields.iter().map(|&field| Term::var(field, span)).collect(), span);
    case(fields, hypotheses, statement.instance(&[(var, value)], Vec::new()))
}

fn by_derivation(
    statement: &Statement,
    (predicate, types): (Symbol, &[Type]),
    rule: &Rule,
    group: &[Symbol],
    all: &[Statement],
) -> Term {
    let retype = |ty: Type| ty.instantiate(&predicate.variables, types);
    let retyped = |term: &Term| {
        let mut term = term.clone();
        term.map_types(&mut |ty| retype(ty));
        term
    };
    let variables = rule.variables.iter().map(|&var| Var { ty: retype(var.ty), ..var }).collect();
    let mut premises: Vec<Term> = rule.premises.iter().map(retyped).collect();
    premises.iter_mut().for_each(|premise| strengthen(premise, group, all));
    let arguments: Vec<Term> = rule.arguments.iter().map(retyped).collect();
    // The rule itself gives its conclusion, which the marked premise would have given.
    premises.push(Term::call(predicate, types, arguments.clone(), statement.conclusion.span));
    let goal = motive(statement, predicate, types, &arguments).expect("the statement is marked on this predicate");
    case(variables, premises, goal)
}

/// What a statement says of these arguments, if it is marked on this predicate at these types.
fn motive(statement: &Statement, symbol: Symbol, types: &[Type], arguments: &[Term]) -> Option<Term> {
    let Descent::Derivation { predicate, types: own_types, arguments: written } = &statement.descent else {
        return None;
    };
    if *predicate != symbol || *own_types != types {
        return None;
    }
    let mut values = Vec::<(Var, Term)>::new();
    let mut equations = Vec::new();
    for (written, argument) in written.iter().zip(arguments) {
        match written.bare().kind {
            TermKind::Var(var) if values.iter().all(|(known, _)| known.id != var.id) => {
                values.push((var, argument.clone()))
            }
            _ => equations.push(written.clone().equals(argument.clone())),
        }
    }
    Some(statement.instance(&values, equations))
}

/// Adds the induction hypotheses to each use of the group's predicates. Those uses are all strictly positive.
fn strengthen(premise: &mut Term, group: &[Symbol], all: &[Statement]) {
    match &mut premise.kind {
        TermKind::Call(symbol, types, arguments) if group.contains(symbol) => {
            let motives: Vec<Term> = all.iter().filter_map(|other| motive(other, *symbol, types, arguments)).collect();
            *premise = Term::join(Connective::And, [vec![premise.clone()], motives].concat(), premise.span);
        }
        TermKind::Quantified(quantified) => strengthen(&mut quantified.body, group, all),
        _ => premise.each_child_mut(|child| strengthen(child, group, all)),
    }
}
