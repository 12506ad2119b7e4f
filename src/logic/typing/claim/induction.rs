//! Induction: a claim marked `[@induction]` is proved case by case, each case assuming the claim of smaller things.
//!
//! There are three well-founded orders: parts of a data value, sub-derivations of an inductive predicate, and integers
//! above a bound. A case assumes only statements that descend in the same order as its own, and all of those are
//! proved too, so the conjuncts of one claim may lean on each other.

use super::statement::{Mark, Statement, implication, marks, mentions, statements};
use crate::logic::builtin::Builtin;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::syntax::{self, Ident};
use crate::logic::term::{Connective, Literal, Note, Quantifier, Term, TermKind, Var};
use crate::logic::theory::Inductive;
use crate::logic::types::Type;
use crate::logic::typing::Scope;
use crate::source::{Diagnostic, Name, Result, Span};
use std::sync::LazyLock;

/// What a case is about, and its formula.
type Case = (String, Term);

impl Scope {
    /// Formulas that together imply the claim.
    pub(super) fn cases(&self, name: Ident, written: &syntax::Term, typed: &Term) -> Result<Vec<Term>> {
        let (mut marked, mut all, mut cases) = (Vec::new(), Vec::new(), Vec::new());
        marks(written, &mut marked);
        if marked.is_empty() {
            return Ok(vec![typed.clone()]);
        }
        statements(written, typed, &mut all)?;
        for (index, statement) in all.iter().enumerate() {
            let part = if all.len() > 1 { format!(", part {}", index + 1) } else { String::new() };
            for (about, formula) in self.cases_of(statement, &all)? {
                let (note, span) = (Note::Explanation(Name::new(&format!("`{name}`{part}: {about}"))), formula.span);
                cases.push(Term::formula(TermKind::Noted(note, Box::new(formula)), span));
            }
        }
        Ok(cases)
    }

    fn cases_of(&self, statement: &Statement, all: &[Statement]) -> Result<Vec<Case>> {
        match &statement.mark {
            None => Ok(vec![("without induction".into(), statement.instance(&[], Vec::new()))]),
            Some(Mark::Variable(var, span)) if var.ty == Type::int() => {
                Ok(by_size(statement, *var, &integer(0, *span), Vec::new()))
            }
            Some(Mark::Variable(var, span)) if var.ty.constructors().is_empty() => {
                let message = format!("induction needs an integer or a data type, but `{}` is `{}`", var.name, var.ty);
                Err(Diagnostic::error(*span, message))
            }
            Some(Mark::Variable(var, span)) => Ok(by_structure(statement, *var, *span, all)),
            Some(Mark::Premise(premise)) => {
                if let TermKind::Call(symbol, types, _) = premise.kind
                    && let Some(inductive) = self.theory.inductive(symbol)
                {
                    return Ok(by_derivation(statement, (symbol, types), inductive, all));
                }
                let message = "induction on a premise needs an inductive predicate, or a lower bound such as `0 <= n`";
                let (var, bound) = lower_bound(premise).ok_or_else(|| Diagnostic::error(premise.span, message))?;
                Ok(by_size(statement, var, bound, vec![premise.clone()]))
            }
        }
    }
}

/// The solver's own `<=` and `-`, whatever those names mean where the claim stands.
static AT_MOST: LazyLock<Symbol> = LazyLock::new(|| on_integers("<=", Builtin::LessOrEqual, Type::bool()));
static MINUS: LazyLock<Symbol> = LazyLock::new(|| on_integers("-", Builtin::Subtract, Type::int()));

fn on_integers(name: &str, builtin: Builtin, result: Type) -> Symbol {
    Symbol::new(Name::new(name), None, Vec::new(), vec![Type::int(); 2], result, SymbolKind::Builtin(builtin), true)
}

fn integer(value: u8, span: Span) -> Term {
    Term { kind: TermKind::Literal(Literal::Int(value.into())), ty: Type::int(), span }
}

/// Assumes the statement from `bound` up to just below `var`. The variables of the bound keep their values.
fn by_size(statement: &Statement, var: Var, bound: &Term, guards: Vec<Term>) -> Vec<Case> {
    let span = statement.conclusion.span;
    let at_most = |low: Term, high: Term| Term::call(*AT_MOST, &[], vec![low, high], span);
    let current = Var::fresh(var.name, var.ty);
    let renewed = |old: &Var| if old.id == var.id { current } else { Var::fresh(old.name, old.ty) };
    let variables: Vec<Var> = statement.variables.iter().map(renewed).collect();
    let values: Vec<(Var, Term)> =
        statement.variables.iter().zip(&variables).map(|(&old, &new)| (old, Term::var(new, span))).collect();
    let below = TermKind::Not(Box::new(at_most(Term::var(current, span), Term::var(var, span))));
    let smaller =
        [guards.clone(), vec![at_most(bound.clone(), Term::var(var, span)), Term::formula(below, span)]].concat();
    let fixed: Vec<_> = values.iter().filter(|(old, _)| mentions(bound, &[*old])).cloned().collect();

    // Triggers match sums poorly, so the instance that most proofs need is spelled out.
    let predecessor = Term::call(*MINUS, &[], vec![Term::var(current, span), integer(1, span)], span);
    let previous: Vec<_> =
        values.iter().filter(|(old, _)| old.id != var.id).cloned().chain([(var, predecessor)]).collect();
    let hypotheses = vec![statement.instance(&previous, smaller.clone()), statement.instance(&fixed, smaller)];
    vec![(format!("induction on `{}`", var.name), case(variables, hypotheses, statement.instance(&values, guards)))]
}

/// `bound <= n`, `n > bound` and the like. Any bound is sound, so the operator's name is enough to go by.
fn lower_bound(premise: &Term) -> Option<(Var, &Term)> {
    let TermKind::Call(symbol, _, arguments) = &premise.kind else { return None };
    let (bound, subject) = match (symbol.name.as_str(), &arguments[..]) {
        ("<=" | "<", [bound, subject]) | (">=" | ">", [subject, bound]) => (bound, subject),
        _ => return None,
    };
    let TermKind::Var(var) = subject.bare().kind else { return None };
    (var.ty == Type::int() && bound.ty == Type::int() && !mentions(bound, &[var])).then_some((var, bound))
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

fn by_structure(statement: &Statement, var: Var, span: Span, all: &[Statement]) -> Vec<Case> {
    let types = var.ty.arguments;
    let one = |&constructor: &Symbol| {
        let field =
            |index| Var::fresh(Name::new(&format!("{}'{index}", var.name)), constructor.parameter_at(index, types));
        let fields: Vec<Var> = (0..constructor.parameters.len()).map(field).collect();
        let about = |field: Var| {
            all.iter().filter_map(move |other| match other.mark {
                Some(Mark::Variable(own, _)) if own.ty == field.ty && !own.ty.constructors().is_empty() => {
                    Some(other.instance(&[(own, Term::var(field, span))], Vec::new()))
                }
                _ => None,
            })
        };
        let hypotheses = fields.iter().copied().flat_map(about).collect();
        let value = Term::call(constructor, types, fields.iter().map(|&field| Term::var(field, span)).collect(), span);
        let goal = statement.instance(&[(var, value)], Vec::new());
        (format!("case `{}`", constructor.name), case(fields, hypotheses, goal))
    };
    var.ty.constructors().iter().map(one).collect()
}

fn by_derivation(
    statement: &Statement,
    (symbol, types): (Symbol, &[Type]),
    inductive: &Inductive,
    all: &[Statement],
) -> Vec<Case> {
    let retype = |ty: Type| ty.instantiate(&symbol.variables, types);
    let retyped = |term: &Term| {
        let mut term = term.clone();
        term.map_types(&mut |ty| retype(ty));
        term
    };
    let mut cases = Vec::new();
    for rule in &inductive.rules {
        let variables = rule.variables.iter().map(|&var| Var { ty: retype(var.ty), ..var }).collect();
        let mut premises: Vec<Term> = rule.premises.iter().map(retyped).collect();
        premises.iter_mut().for_each(|premise| strengthen(premise, &inductive.group, all));
        let arguments: Vec<Term> = rule.arguments.iter().map(retyped).collect();
        // The rule itself gives its conclusion, which the marked premise would have given.
        premises.push(Term::call(symbol, types, arguments.clone(), statement.conclusion.span));
        let goal = motive(statement, symbol, types, &arguments).expect("the statement is marked on this predicate");
        cases.push((format!("case `{}`", rule.name), case(variables, premises, goal)));
    }
    cases
}

/// What a statement says of these arguments, if it is marked on this predicate at these types.
fn motive(statement: &Statement, symbol: Symbol, types: &[Type], arguments: &[Term]) -> Option<Term> {
    let Some(Mark::Premise(Term { kind: TermKind::Call(own, own_types, written), .. })) = &statement.mark else {
        return None;
    };
    if *own != symbol || *own_types != types {
        return None;
    }
    let (mut values, mut equations) = (Vec::<(Var, Term)>::new(), Vec::new());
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
