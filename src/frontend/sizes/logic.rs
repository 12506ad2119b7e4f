//! The logic around a program: its declarations, and its contracts as typed formulas.

use super::formula::{DIVISION, HANDLERS, INTEGERS};
use super::syntax::{ClauseKind, Item};
use super::tree::{Clause, Definition, Kind};
use super::types::{Names, Type, Variables};
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::coma::{parser, syntax as coma};
use crate::logic::syntax::{self, Decl, Ident};
use crate::logic::term::{Term, Var};
use crate::logic::types;
use crate::logic::typing::{Locals, Scope, TermTyper};
use crate::source::{Result, SourceFile, Span};
use rustc_hash::FxHashMap;

pub struct Logic {
    pub scope: Scope,
    /// By the span of each clause's formula.
    formulas: FxHashMap<Span, Typed>,
}

pub struct Typed {
    /// One for each of the clause's mentions.
    pub variables: Vec<Var>,
    pub parts: Vec<Term>,
}

/// The declarations that come before those of a file.
pub fn prelude(items: &[Item], source: &SourceFile, library: &Library) -> Result<Vec<Decl>, Errors> {
    let declarations = || items.iter().filter_map(|item| if let Item::Logic(decl) = item { Some(decl) } else { None });
    let mut text = format!("use int.Int\nuse int.EuclideanDivision as {DIVISION}\n");
    match declarations().next() {
        Some(_) => text += &format!("use int.Int as {INTEGERS}\nuse coma.Std as {HANDLERS}\n"),
        None => text += "use coma.Std\n",
    }
    let offered = [
        ("nil", "use list.List constant nil : list 'a = Nil\n"),
        ("cons", "use list.List function cons (head: 'a) (rest: list 'a) : list 'a = Cons head rest\n"),
    ];
    for (name, declaration) in offered {
        let declares =
            |decl: &Decl| matches!(decl, Decl::Functions(group) if group.iter().any(|each| each.name.name == name));
        let mut words = source.text.split(|character: char| !character.is_alphanumeric() && character != '_');
        if words.any(|word| word == name) && !declarations().any(declares) {
            text += declaration;
        }
    }
    let file = parser::parse(&library.sources.add("<stdlib>/sizes prelude", text))?;
    let items = file.modules.into_iter().flat_map(|module| module.items);
    Ok(items.filter_map(|item| if let coma::Item::Logic(decl) = item { Some(decl) } else { None }).collect())
}

/// How the logic types a value: an array is a function. It knows nothing of floats but their identity.
pub fn sort(leaf: &Type, names: &mut Names, span: Span) -> syntax::Type {
    match leaf {
        Type::Arrow(from, to) => {
            syntax::Type::Arrow(Box::new(sort(from, names, span)), Box::new(sort(to, names, span)))
        }
        Type::Bool => syntax::Type::named("bool", Vec::new(), span),
        Type::Float | Type::Complex | Type::Var(_) => syntax::Type::Var(Ident::new(leaf.show(names).as_str(), span)),
        _ => syntax::Type::named("int", Vec::new(), span),
    }
}

impl Logic {
    pub fn new() -> Logic {
        Logic { scope: Scope::new(false), formulas: FxHashMap::default() }
    }

    pub fn declare(&mut self, declaration: &Decl, library: &Library) -> Result<(), Errors> {
        match declaration {
            Decl::Use(uses) => {
                uses.iter().try_for_each(|how| library.load(how).map(|used| self.scope.import(&used.scope, how)))
            }
            _ => self.scope.declare(declaration).map(drop).map_err(|error| vec![error]),
        }
    }

    pub fn typed(&self, clause: &Clause) -> &Typed {
        &self.formulas[&clause.formula.span]
    }

    pub fn type_contracts(&mut self, definition: &mut Definition, variables: &Variables) -> Result<()> {
        let mut names = Names::of_signature(variables, &definition.ty);
        definition.value.walk(&mut |expr| match &expr.kind {
            Kind::Contract(contract) => {
                contract.clauses.iter().try_for_each(|clause| self.type_clause(clause, &mut names))
            }
            _ => Ok(()),
        })
    }

    fn type_clause(&mut self, clause: &Clause, names: &mut Names) -> Result<()> {
        let (mut locals, mut variables) = (Locals::rigid(), Vec::new());
        for (name, value, ty) in &clause.mentions {
            let variable = Var::fresh(*name, locals.resolve_type(&self.scope, &sort(ty, names, value.span))?);
            locals.variables.bind(*name, variable);
            variables.push(variable);
        }
        let expected = if clause.kind == ClauseKind::Variant { types::Type::int() } else { types::Type::bool() };
        let parts =
            clause.parts().iter().map(|part| TermTyper::new(&self.scope, &mut locals).finish(part, Some(expected)));
        let typed = Typed { parts: parts.collect::<Result<_>>()?, variables };
        self.formulas.insert(clause.formula.span, typed);
        Ok(())
    }
}
