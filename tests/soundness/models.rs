//! Every axiom of the library is trusted by name, or is a claim of `proofs/stdlib/` about a definition.
//! That those claims are proved is checked with the rest of `proofs/`.

use crate::common::{Project, repository};
use crate::library_page::{module_names, own_facts};
use comav::coma::library::Library;
use comav::coma::module::{Module, Subject};
use comav::logic::statement::implication;
use comav::logic::stdlib;
use comav::logic::symbol::Symbol;
use comav::logic::term::{Connective, Quantifier, Term, TermKind, Var};
use comav::logic::theory::{Origin, Theory};
use comav::logic::types::{Head, Id, Shape, Type};
use comav::source::Span;
use std::collections::HashMap;
use std::sync::Arc;

const FILES: [&str; 3] = ["analysis", "collections", "recursion"];

fn text(file: &str) -> String {
    std::fs::read_to_string(repository(&format!("proofs/stdlib/{file}.coma"))).unwrap()
}

/// What the library's symbols and abstract types stand for. It is one for all the axioms.
#[derive(Default)]
struct Interpretation {
    symbols: HashMap<Symbol, Symbol>,
    types: HashMap<Head, Head>,
}

/// Compares a formula or definition of the library with one of the model.
struct Comparison<'a> {
    meaning: &'a mut Interpretation,
    library: &'a Theory,
    model: &'a Theory,
    variables: HashMap<Id, Id>,
    generics: Vec<(Head, Head)>,
}

/// Without attributes and hints.
fn plain(term: &Term) -> &Term {
    match &term.bare().kind {
        TermKind::Connect(Connective::By | Connective::So, sides) => plain(&sides[0]),
        _ => term.bare(),
    }
}

/// Its model is a quotient, so its equality is a predicate there.
fn is_set(ty: Type) -> bool {
    ty.symbol().is_some_and(|symbol| symbol.name == "fset")
}

fn holds_sets(ty: Type) -> bool {
    is_set(ty) || ty.arguments.iter().any(|&part| holds_sets(part))
}

impl<'a> Comparison<'a> {
    fn new(meaning: &'a mut Interpretation, library: &'a Theory, model: &'a Theory) -> Self {
        Comparison { meaning, library, model, variables: HashMap::new(), generics: Vec::new() }
    }

    fn types(&mut self, ours: Type, theirs: Type) -> bool {
        let heads = match (ours.head, theirs.head) {
            (Head::Var(_), Head::Var(_)) => {
                self.generics.push((ours.head, theirs.head));
                self.generics.iter().all(|&(left, right)| (left == ours.head) == (right == theirs.head))
            }
            _ if matches!(ours.shape(), Some(Shape::Abstract)) => {
                *self.meaning.types.entry(ours.head).or_insert(theirs.head) == theirs.head
            }
            _ => ours.head == theirs.head,
        };
        heads && ours.arguments.iter().zip(theirs.arguments).all(|(&left, &right)| self.types(left, right))
    }

    fn bind(&mut self, ours: &[Var], theirs: &[Var]) -> bool {
        self.variables.extend(ours.iter().zip(theirs).map(|(left, right)| (left.id, right.id)));
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(left, right)| self.types(left.ty, right.ty))
    }

    /// An undefined symbol may stand for anything, but always the same. A defined one must be defined alike.
    fn symbols(&mut self, ours: Symbol, theirs: Symbol) -> bool {
        if let Some(&known) = self.meaning.symbols.get(&ours) {
            return known == theirs;
        }
        self.meaning.symbols.insert(ours, theirs);
        match (self.library.definition(ours), self.model.definition(theirs)) {
            _ if ours == theirs => true,
            (Some(left), Some(right)) => {
                let mut inner = Comparison::new(self.meaning, self.library, self.model);
                inner.bind(&left.parameters, &right.parameters) && inner.terms(&left.body, &right.body)
            }
            (None, Some(_)) => ours.is_declared(),
            (_, None) => false,
        }
    }

    fn terms(&mut self, ours: &Term, theirs: &Term) -> bool {
        let [ours, theirs] = [ours, theirs].map(plain);
        let alike = match (&ours.kind, &theirs.kind) {
            (TermKind::Quantified(left), TermKind::Quantified(right)) => {
                return left.quantifier == right.quantifier
                    && self.bind(&left.variables, &right.variables)
                    && self.terms(&left.body, &right.body);
            }
            (TermKind::Equal(sides), TermKind::Call(same, ..)) if is_set(sides[0].ty) => {
                self.symbols(self.library.extensional_equality(sides[0].ty).unwrap(), *same)
            }
            (TermKind::Equal(sides), TermKind::Equal(_)) => !holds_sets(sides[0].ty),
            (TermKind::Var(left), TermKind::Var(right)) => self.variables.get(&left.id) == Some(&right.id),
            (TermKind::Bool(left), TermKind::Bool(right)) => left == right,
            (TermKind::Literal(left), TermKind::Literal(right)) => left == right,
            (TermKind::Call(left, ..), TermKind::Call(right, ..)) => self.symbols(*left, *right),
            (TermKind::Connect(left, _), TermKind::Connect(right, _)) => left == right,
            (TermKind::Apply(_), TermKind::Apply(_)) | (TermKind::Not(_), TermKind::Not(_)) => true,
            (TermKind::If(_), TermKind::If(_)) => true,
            _ => false,
        };
        let [left, right] = [ours, theirs].map(|term| {
            let mut children = Vec::new();
            term.each_child(|child| children.push(child));
            children
        });
        alike
            && left.len() == right.len()
            && self.types(ours.ty, theirs.ty)
            && left.into_iter().zip(right).all(|(left, right)| self.terms(left, right))
    }
}

/// Equal sets give equal results. That goes without saying in the library, and must be proved of a quotient.
fn congruence(symbol: Symbol) -> Term {
    let span = Span::default();
    let mut variables = Vec::new();
    let mut premises = Vec::new();
    let mut calls = [Vec::new(), Vec::new()];
    for &ty in &symbol.parameters {
        let first = Var::fresh("x".into(), ty);
        let mut second = first;
        variables.push(first);
        if is_set(ty) {
            second = Var::fresh("y".into(), ty);
            variables.push(second);
            premises.push(Term::var(first, span).equals(Term::var(second, span)));
        }
        calls[0].push(Term::var(first, span));
        calls[1].push(Term::var(second, span));
    }
    let types: Vec<Type> = symbol.variables.iter().map(|&var| Type::var(var)).collect();
    let [left, right] = calls.map(|arguments| Term::call(symbol, &types, arguments, span));
    implication(premises, left.equals(right)).quantify(Quantifier::Forall, variables, Vec::new())
}

/// The statements that `module` assumes and its model must prove, by name.
fn duties(module: &Module) -> Vec<(String, Term)> {
    let axioms = own_facts(module).filter(|fact| stdlib::is_modelled(fact));
    let mut duties: Vec<_> = axioms.map(|fact| (fact.name.to_string(), fact.formula.clone())).collect();
    for symbol in crate::library_page::own_functions(module) {
        if module.scope.theory.definition(symbol).is_none() && symbol.parameters.iter().any(|&ty| holds_sets(ty)) {
            let name = if symbol.name == "==" { "same" } else { symbol.name.as_str() };
            duties.push((format!("{name}_respects"), congruence(symbol)));
        }
    }
    duties
}

/// The duties that the models, once edited, do not discharge.
fn unmet(edit: &dyn Fn(String) -> String) -> Vec<String> {
    let project = Project::new();
    let library = Library::new(vec![project.path("")]);
    let mut models: Vec<Arc<Module>> = Vec::new();
    for file in FILES {
        let text = edit(text(file));
        project.write(&format!("{file}.coma"), &text);
        models.extend(library.standard_modules(file, &module_names(&text)).unwrap());
    }
    let mut meaning = Interpretation::default();
    let mut unmet = Vec::new();
    for (file, text) in stdlib::FILES {
        for module in library.standard_modules(file, &module_names(text)).unwrap() {
            let name = module.name.unwrap();
            let is_its = |model: &&Arc<Module>| model.name.unwrap().eq_ignore_ascii_case(&format!("{file}_{name}"));
            for (duty, formula) in duties(&module) {
                let proves = |model: &Arc<Module>| {
                    let theory = &model.scope.theory;
                    let assumes = theory
                        .facts()
                        .iter()
                        .any(|fact| fact.origin == Origin::Axiom && (!fact.standard || stdlib::is_modelled(fact)));
                    let claim = model.owners.iter().find_map(|owner| match &owner.subject {
                        Subject::Goal(goal) if goal.name.name == duty.as_str() => Some(&goal.claim),
                        _ => None,
                    });
                    let mut comparison = Comparison::new(&mut meaning, &module.scope.theory, theory);
                    !assumes && claim.is_some_and(|claim| comparison.terms(&formula, claim))
                };
                if !models.iter().find(is_its).is_some_and(proves) {
                    unmet.push(format!("{file}.{name}.{duty}"));
                }
            }
        }
    }
    unmet
}

#[test]
fn every_axiom_is_trusted_by_name_or_claimed_of_a_definition() {
    assert_eq!(unmet(&|text| text), Vec::<String>::new());
    for template in std::fs::read_dir(repository("stdlib/templates")).unwrap() {
        let text = std::fs::read_to_string(template.unwrap().path()).unwrap();
        for name in text.lines().filter_map(|line| line.trim().strip_prefix("axiom ")?.split([':', ' ']).next()) {
            assert!(stdlib::TRUSTED_AXIOMS.contains(&name), "`{name}` has no model");
        }
    }
}

#[test]
fn a_claim_that_is_not_its_axiom_is_found_out() {
    let edits = [
        ("n > 0 -> fact n = n", "n > 1 -> fact n = n"),
        ("lemma iter_zero: forall f: 'a -> 'a", "lemma iter_zero: forall f: int -> int"),
        ("lemma fib_step", "axiom fib_step"),
        ("forall y. 0 <= y < size -> exists i. 0 <= i < size /\\ m i = y\n", "true\n"),
        ("goal pick_respects", "goal pick_is_fine"),
    ];
    let expected = [
        "int.Fact.fact_step",
        "int.Iter.iter_zero",
        "int.Fibonacci.fib_start",
        "int.Fibonacci.fib_step",
        "map.MapInjection.pigeonhole",
        "set.Fset.pick_respects",
    ];
    assert_eq!(unmet(&|text| edits.iter().fold(text, |text, (from, to)| text.replace(from, to))), expected);
}

#[test]
fn the_manual_lists_what_is_trusted() {
    let page = std::fs::read_to_string(repository("docs/soundness.md")).unwrap();
    for name in stdlib::TRUSTED_AXIOMS {
        assert!(page.contains(&format!("`{name}`")), "docs/soundness.md lacks `{name}`");
    }
}

#[test]
fn audit_tells_modelled_axioms_from_trusted_ones() {
    let project = Project::with("a.coma", "use int.Fact use real.Square axiom fact_zero: true");
    let report = project.run(&["audit", "a.coma", "--format", "json"]).json();
    let items = report["trusted"].as_array().unwrap().iter();
    let mut items: Vec<_> = items.map(|item| (item["name"].as_str().unwrap(), item["modelled"] == true)).collect();
    items.sort_unstable();
    assert_eq!(items, [("fact_step", true), ("fact_zero", false), ("fact_zero", true), ("sqrt_squared", false)]);
    let text = project.run(&["audit", "a.coma"]).stdout;
    let (trusted, modelled) = text.split_once("axioms of the library that are proved of a model:\n").unwrap();
    assert!(trusted.contains("sqrt_squared") && modelled.contains("fact_step") && !modelled.contains("sqrt"), "{text}");
}
