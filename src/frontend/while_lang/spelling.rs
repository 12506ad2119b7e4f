//! Puts formulas in the source's names, for people to read.

use super::program::Variant;
use crate::build::readable;
use crate::logic::symbol::SymbolKind;
use crate::logic::syntax;
use crate::logic::term::{Connective, Term, TermKind, Var};
use crate::source::Name;
use rustc_hash::FxHashSet;

/// Two things that the source names alike are numbered where they meet.
pub fn spelt(formula: &Term) -> syntax::Term {
    let mut taken = FxHashSet::default();
    formula.walk(&mut |term| {
        taken.extend(if let TermKind::Call(symbol, ..) = term.kind { Some(symbol.name) } else { None })
    });
    let mut free = formula.free_variables();
    free.sort_by_key(|var| var.id);
    let respelt = |var: Var| {
        let (stem, first) = if var.name == Variant::BEFORE { ("variant", 1) } else { (var.name.as_str(), 0) };
        let mut names =
            (first..).map(|number| if number == 0 { var.name } else { Name::new(&format!("{stem}'{number}")) });
        let name = names.find(|&name| taken.insert(name)).unwrap_or(var.name);
        let named = |name: &str| Term::var(Var::fresh(name.into(), var.ty), formula.span);
        let term = match name.strip_prefix("old ") {
            Some(name) => Term { kind: TermKind::Apply(Box::new([named("old"), named(name)])), ..named(name) },
            None if name.contains(' ') => named(&format!("({name})")),
            None => named(&name),
        };
        (var, term)
    };
    let mut formula = formula.clone().substituted(&free.into_iter().map(respelt).collect::<Vec<_>>());
    project(&mut formula);
    regroup(&mut formula);
    readable(&formula)
}

/// A field of `{ r with f = v }` is `v`, or a field of `r`.
fn project(term: &mut Term) {
    while let TermKind::Call(field, _, record) = &mut term.kind
        && let SymbolKind::Field(index) = field.kind
        && let Some((base, kept, Term { kind: TermKind::Call(_, _, values), .. })) = record[0].as_update()
    {
        if kept[index].binds_only(&values[index]) {
            record[0] = base.clone();
        } else {
            *term = values[index].clone();
        }
    }
    term.each_child_mut(project);
}

/// So that conjunctions need no parentheses.
fn regroup(term: &mut Term) {
    while let TermKind::Connect(Connective::And, outer) = &mut term.kind
        && let [left, right] = &mut **outer
        && let TermKind::Connect(Connective::And, inner) = &mut left.kind
    {
        // (a /\ b) /\ c becomes (b /\ c) /\ a, and then a /\ (b /\ c).
        inner.swap(0, 1);
        std::mem::swap(&mut inner[1], right);
        outer.swap(0, 1);
    }
    term.each_child_mut(regroup);
}
