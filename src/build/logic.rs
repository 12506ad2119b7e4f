//! The logic of one file: the user's declarations, each resolved once, in the scope where it is written.

use super::library::{self, ALWAYS, BitConversions, Offer, Primitive, Symbols, Words, using};
use super::terms::Terms;
use super::well_formed::{TermChecker, ill_formed, same_type};
use crate::coma::library::Library;
use crate::coma::module::{Errors, Module, Owner, Subject};
use crate::coma::{parser, syntax as coma};
use crate::logic::check::{self, Measured};
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::syntax::{self, Claim, Decl, Ident, Use};
use crate::logic::term::{Term, Var};
use crate::logic::theory::{Definition, Origin};
use crate::logic::types::Type;
use crate::logic::typing::{Goal, Locals, Scope, TermTyper, distinct};
use crate::source::{FileId, Name, Result, SourceFile, Span};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone)]
pub struct Logic {
    pub(super) module: Module,
    /// What made the module, in order, for the printer.
    pub(super) entries: Vec<Arc<Entry>>,
    /// How many of the first entries the file was offered.
    pub(super) offered: usize,
    /// The functions that comav has defined, each with its group. They have no name in the user's scope.
    pub(super) generated: FxHashMap<Symbol, Arc<[Symbol]>>,
    /// By the index of an entry: see [`Logic::print_as`].
    pub(super) respelt: FxHashMap<usize, Vec<Term>>,
    /// The files that it imports, each after those that it imports in turn.
    pub(super) files: Vec<Arc<Logic>>,
    symbols: Symbols,
    claims: FxHashMap<Name, Ident>,
    prelude: FileId,
    pub(super) start: Span,
}

pub(super) enum Entry {
    /// With the functions and the types that it declares.
    Written(Decl, Vec<Symbol>, Vec<(Name, Type)>),
    Used(Use, Arc<Module>),
    /// A module whose theory is known, and whose names are not in scope.
    Hidden(Arc<Module>),
    /// The owner of this index, which comav has generated.
    Goal(usize),
    /// An axiom that comav has generated.
    Axiom(Name, Term),
}

/// A place among the declarations of a [`Logic`]. A handler may assume the facts before its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub(super) entries: usize,
    pub(super) facts: usize,
    pub(super) owners: usize,
}

impl Logic {
    /// The scope at the start of `source`. What is offered comes from the embedded library, and the file may hide it.
    pub fn new(source: &SourceFile, library: &Library, offers: &[Offer]) -> Result<Logic, Errors> {
        let prelude = library.sources.add("<stdlib>/prelude", library::prelude(offers, &source.text));
        let mut logic = Logic {
            module: Module::new(None, false),
            entries: Vec::new(),
            offered: 0,
            generated: FxHashMap::default(),
            respelt: FxHashMap::default(),
            files: Vec::new(),
            symbols: Symbols::NONE,
            claims: FxHashMap::default(),
            prelude: prelude.id,
            start: source.span(0, 0),
        };
        let mut definitions = Vec::new();
        for item in parser::parse(&prelude)?.modules.into_iter().flat_map(|module| module.items) {
            match item {
                coma::Item::Logic(Decl::Use(uses)) => {
                    uses.iter().try_for_each(|how| library.standard(how).map(|used| logic.import(how, used)))?
                }
                coma::Item::Logic(decl) => definitions.push(decl),
                coma::Item::Handlers(_) => {}
            }
        }
        let on_lists = offers.contains(&Offer::Lists).then_some(Primitive::UnList.module());
        for path in ALWAYS.into_iter().chain(on_lists) {
            logic.include(library.standard(&using(path, logic.start))?);
        }
        logic.offer(&definitions)?;
        logic.offered = logic.entries.len();
        Ok(logic)
    }

    /// Declares these as if in a module that the file uses, so that it may declare their names again.
    fn offer(&mut self, definitions: &[Decl]) -> Result<(), Errors> {
        if !definitions.is_empty() {
            let before = self.module.scope.clone();
            definitions.iter().try_for_each(|decl| self.write(decl)).map_err(|error| vec![error])?;
            let offered = std::mem::replace(&mut self.module.scope, before);
            self.symbols.learn_offered(&offered);
            self.module.scope.import(&offered, &Use { path: Vec::new(), ..using("", self.start) });
        }
        Ok(())
    }

    /// Adds a declaration of the user's.
    pub fn declare(&mut self, decl: &Decl, library: &Library) -> Result<(), Errors> {
        match decl {
            Decl::Use(uses) => uses.iter().try_for_each(|how| library.load(how).map(|used| self.import(how, used))),
            Decl::Claim(Claim::Goal | Claim::Lemma, name, ..) => {
                let earlier = self.claims.insert(name.name, *name);
                let is_new = distinct(earlier.into_iter().chain([*name]), "the goal");
                is_new.and_then(|()| self.write(decl)).map_err(|error| vec![error])
            }
            _ => self.write(decl).map_err(|error| vec![error]),
        }
    }

    fn write(&mut self, decl: &Decl) -> Result<()> {
        let known_functions = self.scope().exported_functions().len();
        let known_types = self.scope().exported_types(0).len();
        self.module.declare(decl)?;
        let added = self.scope().exported_functions().len() - known_functions;
        let functions = self.scope().exported_functions().rev().take(added).collect();
        let types = self.scope().exported_types(known_types).collect();
        self.entries.push(Arc::new(Entry::Written(decl.clone(), functions, types)));
        Ok(())
    }

    fn import(&mut self, how: &Use, used: Arc<Module>) {
        self.symbols.learn(&used);
        self.module.import(used.clone(), how);
        self.entries.push(Arc::new(Entry::Used(how.clone(), used)));
    }

    /// Uses the declarations of another file, whose lemmas are proved with that file. `how` names it as a module.
    pub fn import_file(&mut self, other: &Logic, how: &Use) {
        let named = Logic {
            module: Module { name: how.path.last().copied(), path: how.path.clone(), ..other.module.clone() },
            ..other.clone()
        };
        self.generated.extend(other.generated.clone());
        for entry in &other.entries {
            if let Entry::Written(_, functions, _) = &**entry {
                let offered =
                    functions.iter().filter(|symbol| symbol.span.get().is_some_and(|span| other.is_prelude(span)));
                self.generated.extend(offered.map(|&symbol| (symbol, Arc::from([symbol]))));
            }
        }
        self.import(how, Arc::new(named.module.clone()));
        for file in other.files.iter().cloned().chain([Arc::new(named)]) {
            if !self.files.iter().any(|known| known.module.name == file.module.name) {
                self.files.push(file);
            }
        }
    }

    /// The module that the latest `use` has brought in.
    pub fn last_used(&self) -> Option<Arc<Module>> {
        self.entries
            .iter()
            .rev()
            .find_map(|entry| if let Entry::Used(_, used) = &**entry { Some(used.clone()) } else { None })
    }

    fn include(&mut self, used: Arc<Module>) {
        if !self.module.used.iter().any(|known| Arc::ptr_eq(known, &used)) {
            self.symbols.learn(&used);
            self.module.scope.theory.include(&used.scope.theory);
            self.module.used.push(used.clone());
            self.entries.push(Arc::new(Entry::Hidden(used)));
        }
    }

    /// The user's names and the theory, as far as they are declared.
    pub fn scope(&self) -> &Scope {
        &self.module.scope
    }

    pub fn scope_mut(&mut self) -> &mut Scope {
        &mut self.module.scope
    }

    /// Has the printer write these terms in place of those with their spans in the last declaration. It is for a
    /// front end that gives the written ones a meaning which they do not have in Coma.
    pub fn print_as(&mut self, terms: Vec<Term>) {
        if let Some(last) = self.entries.iter().rposition(|entry| matches!(**entry, Entry::Written(..))) {
            self.respelt.entry(last).or_default().extend(terms);
        }
    }

    /// Resolves and types a term that the user wrote here, among these variables.
    pub fn resolve(&self, written: &syntax::Term, locals: &mut Locals, expected: Option<Type>) -> Result<Term> {
        TermTyper::new(self.scope(), locals).finish(written, expected)
    }

    /// The place after all the declarations so far.
    pub fn point(&self) -> Point {
        Point {
            entries: self.entries.len(),
            facts: self.scope().theory.facts().len(),
            owners: self.module.owners.len(),
        }
    }

    /// Whether the span is in the declarations that were offered.
    pub fn is_prelude(&self, span: Span) -> bool {
        span.file == self.prelude
    }

    pub fn terms(&self, span: Span) -> Terms {
        Terms::new(self.symbols, span)
    }

    pub fn words(&mut self, library: &Library, width: u32) -> Result<Words, Errors> {
        let (module, words) = Words::load(library, width, self.start)?;
        self.include(module);
        Ok(words)
    }

    pub fn bit_conversions(&mut self, library: &Library, width: u32) -> Result<BitConversions, Errors> {
        let (module, conversions) = BitConversions::load(library, width, self.start)?;
        self.include(module);
        Ok(conversions)
    }

    /// Defines a function, or a constant, that only generated terms can use.
    pub fn function(&mut self, name: Ident, parameters: Vec<Var>, body: Term) -> Result<Symbol> {
        let types: Vec<Type> = parameters.iter().map(|var| var.ty).collect();
        let mut variables = Vec::new();
        types.iter().chain([&body.ty]).for_each(|ty| ty.collect_generics(&mut variables));
        let symbol = Symbol::new(name.name, Some(name.span), variables, types, body.ty, SymbolKind::Declared, false);
        self.functions(vec![(symbol, Definition { parameters, body, recursive: false, variant: None })])?;
        Ok(symbol)
    }

    /// Defines new symbols, which may use each other in a structural recursion.
    pub fn functions(&mut self, mut group: Vec<(Symbol, Definition)>) -> Result<()> {
        let symbols: Arc<[Symbol]> = group.iter().map(|&(symbol, _)| symbol).collect();
        for (index, (symbol, definition)) in group.iter_mut().enumerate() {
            let span = definition.body.span;
            let is_new = matches!(symbol.kind, SymbolKind::Declared)
                && self.scope().theory.definition(*symbol).is_none()
                && !symbols[..index].contains(symbol);
            if !is_new || definition.variant.is_some() || definition.parameters.len() != symbol.parameters.len() {
                return Err(ill_formed(span, format!("`{}` cannot be given this definition", symbol.name)));
            }
            let mut checker = TermChecker::generic();
            definition.parameters = checker.bind_all(&definition.parameters, span)?;
            let mut parameters = definition.parameters.iter().zip(&symbol.parameters);
            parameters.try_for_each(|(var, &ty)| same_type(var.ty, ty, span))?;
            checker.expect(&mut definition.body, symbol.result)?;
            if definition.body.generics().iter().any(|var| !symbol.variables.contains(var)) {
                return Err(ill_formed(span, "a type variable of the body is not in the signature"));
            }
            definition.recursive = definition.body.mentions(&symbols);
        }
        let measured = |(symbol, definition): (Symbol, Definition)| {
            let name = Ident::new(symbol.name, definition.body.span);
            Measured { name, symbol, definition, measures: Vec::new() }
        };
        let group: Vec<Measured> = group.into_iter().map(measured).collect();
        check::terminates(&group)?;
        for Measured { symbol, definition, .. } in group {
            self.module.scope.theory.define(symbol, definition);
            self.generated.insert(symbol, symbols.clone());
        }
        Ok(())
    }

    /// Assumes a closed formula from here on. Audits list it.
    pub fn axiom(&mut self, name: Ident, mut formula: Term) -> Result<()> {
        TermChecker::generic().expect(&mut formula, Type::bool())?;
        self.module.scope.theory.assume(name.name, Origin::Axiom, formula.clone(), false, false);
        self.entries.push(Arc::new(Entry::Axiom(name.name, formula)));
        Ok(())
    }

    /// States a closed formula to prove, which reports give to `owner`.
    pub fn goal(&mut self, name: Ident, owner: Name, mut formula: Term) -> Result<()> {
        TermChecker::generic().expect(&mut formula, Type::bool())?;
        let Point { facts, owners, .. } = self.point();
        let subject = Subject::Goal(Goal { name, kind: "goal", claim: formula, case: None, facts });
        self.module.owners.push(Owner { name: Ident::new(owner, name.span), facts, subject });
        self.entries.push(Arc::new(Entry::Goal(owners)));
        Ok(())
    }
}
