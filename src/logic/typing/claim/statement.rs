//! The conjuncts of a claim, each cut at its `[@induction]` mark, and their instances.

use crate::logic::syntax::{self, TermKind as Written};
use crate::logic::term::{Connective, Quantifier, Term, TermKind, Var};
use crate::logic::types::Id;
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::FxHashMap;

const MARK: &str = "induction";

/// For all `variables`, the premises and a marked premise imply the conclusion.
pub struct Statement {
    pub variables: Vec<Var>,
    triggers: Vec<Vec<Term>>,
    premises: Vec<Term>,
    pub mark: Option<Mark>,
    pub conclusion: Term,
}

pub enum Mark {
    Variable(Var, Span),
    Premise(Term),
}

fn is_marked(written: &syntax::Term) -> bool {
    matches!(&written.kind, Written::Attributed(attribute, body) if attribute.is(MARK) || is_marked(body))
}

fn bare(written: &syntax::Term) -> &syntax::Term {
    if let Written::Attributed(_, body) = &written.kind { bare(body) } else { written }
}

fn marked_binders(binders: &[syntax::Binder]) -> impl Iterator<Item = usize> {
    (0..binders.len()).filter(|&index| binders[index].attributes.iter().any(|attribute| attribute.is(MARK)))
}

/// Where the marks are, among the quantifiers and connectives of a formula.
pub fn marks(written: &syntax::Term, found: &mut Vec<Span>) {
    match &written.kind {
        Written::Attributed(attribute, body) => {
            found.extend(attribute.is(MARK).then_some(written.span));
            marks(body, found);
        }
        Written::Quantified(_, binders, _, body) => {
            found.extend(marked_binders(binders).map(|index| binders[index].name.span));
            marks(body, found);
        }
        Written::Connect(_, left, right) => [left, right].into_iter().for_each(|side| marks(side, found)),
        Written::Not(body) | Written::Let(_, _, body) => marks(body, found),
        _ => {}
    }
}

/// Typing drops the marks, so this walks the written and the typed formula together.
pub fn statements(written: &syntax::Term, typed: &Term, found: &mut Vec<Statement>) -> Result<()> {
    if let (Written::Connect(Connective::And, left, right), TermKind::Connect(_, sides)) =
        (&bare(written).kind, &typed.bare().kind)
        && !is_marked(written)
    {
        statements(left, &sides[0], found)?;
        return statements(right, &sides[1], found);
    }
    let statement = Statement::cut(written, typed);
    let mut all = Vec::new();
    marks(written, &mut all);
    match all[..] {
        [first, second, ..] => Err(Diagnostic::error(second, "a statement takes one `[@induction]`")
            .with_related(first, "the first is here")
            .with_help("for a mutual induction, join one statement for each type or predicate with `/\\`")),
        [only] if statement.mark.is_none() => Err(Diagnostic::error(
            only,
            "`[@induction]` goes on a variable of a leading `forall`, or on a premise before `->`",
        )),
        _ => {
            found.push(statement);
            Ok(())
        }
    }
}

impl Statement {
    fn cut(mut written: &syntax::Term, mut typed: &Term) -> Statement {
        let (mut variables, mut triggers, mut premises, mut mark) = (Vec::new(), Vec::new(), Vec::new(), None);
        while mark.is_none() {
            (written, typed) = match (&bare(written).kind, &typed.bare().kind) {
                (Written::Quantified(_, binders, _, body), TermKind::Quantified(quantified))
                    if quantified.quantifier == Quantifier::Forall =>
                {
                    // Triggers cover only the variables of their own quantifier.
                    triggers = if variables.is_empty() { quantified.triggers.clone() } else { Vec::new() };
                    variables.extend(&quantified.variables);
                    let marked = marked_binders(binders).next();
                    mark = marked.map(|index| Mark::Variable(quantified.variables[index], binders[index].name.span));
                    (&**body, &quantified.body)
                }
                (Written::Connect(_, premise, rest), TermKind::Connect(Connective::Implies, sides)) => {
                    // An attribute reaches as far right as it can, so one before `p -> q` is meant for `p`.
                    match is_marked(written) || is_marked(premise) {
                        true => mark = Some(Mark::Premise(sides[0].bare().clone())),
                        false => premises.push(sides[0].clone()),
                    }
                    (&**rest, &sides[1])
                }
                _ => break,
            };
        }
        Statement { variables, triggers, premises, mark, conclusion: typed.clone() }
    }

    /// The statement with `values` for some of its variables, and `guards` in place of a marked premise. The guards
    /// may speak of its variables. Every variable that it binds is new, so that no value is captured.
    pub fn instance(&self, values: &[(Var, Term)], guards: Vec<Term>) -> Term {
        let given = |var: &Var| values.iter().any(|(known, _)| known.id == var.id);
        let open: Vec<Var> = self.variables.iter().copied().filter(|var| !given(var)).collect();
        let useful = |trigger: &Vec<Term>| trigger.iter().filter(|term| mentions(term, &open)).cloned().collect();
        let triggers = self.triggers.iter().map(useful).filter(|terms: &Vec<Term>| !terms.is_empty()).collect();
        let premises = self.premises.iter().cloned().chain(guards).collect();
        let mut formula = implication(premises, self.conclusion.clone()).quantify(Quantifier::Forall, open, triggers);
        let values = values.iter().map(|(var, value)| (var.id, value)).collect();
        Substitution { values, renamed: FxHashMap::default() }.apply(&mut formula);
        formula
    }
}

pub fn implication(premises: Vec<Term>, conclusion: Term) -> Term {
    let span = conclusion.span;
    premises.into_iter().rfold(conclusion, |rest, premise| Term { span, ..premise.connect(Connective::Implies, rest) })
}

pub fn mentions(term: &Term, variables: &[Var]) -> bool {
    let mut found = false;
    term.walk(&mut |term| {
        found |= matches!(term.kind, TermKind::Var(var) if variables.iter().any(|each| each.id == var.id))
    });
    found
}

struct Substitution<'a> {
    values: FxHashMap<Id, &'a Term>,
    renamed: FxHashMap<Id, Id>,
}

impl Substitution<'_> {
    fn apply(&mut self, term: &mut Term) {
        let mut rename = |var: &mut Var| var.id = *self.renamed.entry(var.id).or_insert_with(Id::fresh);
        match &mut term.kind {
            TermKind::Var(var) => {
                match self.values.get(&var.id) {
                    Some(value) => term.kind = value.kind.clone(),
                    None => var.id = self.renamed.get(&var.id).copied().unwrap_or(var.id),
                }
                return;
            }
            TermKind::Lambda(var, _) => rename(var),
            TermKind::Quantified(quantified) => quantified.variables.iter_mut().for_each(rename),
            TermKind::Match(_, arms) => arms.iter_mut().for_each(|(pattern, _)| pattern.each_var_mut(&mut rename)),
            _ => {}
        }
        term.each_child_mut(|child| self.apply(child));
    }
}
