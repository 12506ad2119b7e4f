//! Typed modules: their names, their theory, and the declarations that have something to prove.

use super::program::{Global, Handler, Parameter, Signature};
use super::syntax::{self, Definition, Item};
use super::typing;
use crate::logic::namespace::Namespace;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::syntax::{Attribute, Claim, Decl, Ident, Use};
use crate::logic::term::Var;
use crate::logic::types::Type;
use crate::logic::typing::{Goal, Scope, attribute_value, distinct};
use crate::source::{Diagnostic, Name, Span, limits};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone)]
pub struct Module {
    pub name: Option<Name>,
    /// The path by which a `use` names it; empty for a module of the file being verified.
    pub path: Vec<Name>,
    /// Part of the embedded library.
    pub standard: bool,
    pub scope: Scope,
    pub handlers: Namespace<Global>,
    /// In source order.
    pub owners: Vec<Owner>,
    /// Two owners have one name, as a goal and a handler may.
    pub has_namesakes: bool,
    pub used: Vec<Arc<Module>>,
    /// The predicates that `[@coma:extspec]` defines, here and in the modules used.
    pub extracted: FxHashMap<Symbol, Extracted>,
    /// The places whose checks a front end has made part of other formulas, so that their own code need not be reached.
    pub covered: Vec<Span>,
}

/// A top-level declaration that is verified.
#[derive(Clone)]
pub struct Owner {
    /// As the user's source spells it: a front end says so with `[@owner:NAME]`.
    pub name: Ident,
    /// How many of the theory's facts it may assume.
    pub facts: usize,
    pub subject: Subject,
}

#[derive(Clone)]
pub enum Subject {
    Goal(Goal),
    Handler(Global),
}

impl Owner {
    fn new(name: Ident, attributes: &[Attribute], facts: usize, subject: Subject) -> Owner {
        let name = attribute_value(attributes, "owner").map_or(name, |shown| Ident::new(shown, name.span));
        Owner { name, facts, subject }
    }
}

/// `h'pre`, or `h'post'k` for the outcome that is the parameter of this index.
#[derive(Clone)]
pub struct Extracted {
    pub handler: Global,
    pub outcome: Option<usize>,
}

pub type Errors = Vec<Diagnostic>;

impl Module {
    /// A module that holds nothing yet.
    pub fn new(name: Option<Name>, standard: bool) -> Module {
        Module {
            name,
            path: Vec::new(),
            standard,
            scope: Scope::new(standard),
            handlers: Namespace::default(),
            owners: Vec::new(),
            has_namesakes: false,
            used: Vec::new(),
            extracted: FxHashMap::default(),
            covered: Vec::new(),
        }
    }

    /// The file that it is written in; `None` if it has nothing to verify.
    pub fn file(&self) -> Option<crate::source::FileId> {
        self.owners.first().map(|owner| owner.name.span.file)
    }

    /// Types a module; `resolve` finds those that it uses. A faulty declaration does not stop the later ones.
    pub fn check(
        written: &syntax::Module,
        standard: bool,
        resolve: &mut dyn FnMut(&Use) -> Result<Arc<Module>, Errors>,
    ) -> Result<Module, Errors> {
        let mut module = Module::new(written.name.map(|name| name.name), standard);
        let mut errors = Errors::new();
        for item in &written.items {
            match item {
                Item::Logic(Decl::Use(uses)) => {
                    for how in uses {
                        // Without the module, most later names would be reported too.
                        module.import(resolve(how).map_err(|more| [errors.clone(), more].concat())?, how);
                    }
                }
                Item::Logic(decl) => errors.extend(module.declare(decl).err()),
                Item::Handlers(definitions) => {
                    errors.extend(module.define(definitions).unwrap_or_else(|error| vec![error]))
                }
            }
            if errors.len() >= limits::ERRORS {
                break;
            }
        }
        let goals = written.items.iter().filter_map(|item| match item {
            Item::Logic(Decl::Claim(Claim::Goal | Claim::Lemma, name, ..)) => Some(*name),
            _ => None,
        });
        errors.extend(distinct(goals, "the goal").err());
        module.has_namesakes = distinct(module.owners.iter().map(|owner| owner.name), "").is_err();
        errors.sort_by_key(|error| error.span);
        if errors.is_empty() { Ok(module) } else { Err(errors) }
    }

    /// The handlers that the module itself defines.
    pub fn own_handlers(&self) -> impl Iterator<Item = &Global> {
        self.owners
            .iter()
            .filter_map(|owner| if let Subject::Handler(global) = &owner.subject { Some(global) } else { None })
    }

    /// Adds a declaration other than `use`. What it must prove joins the owners.
    pub fn declare(&mut self, decl: &Decl) -> Result<(), Diagnostic> {
        let attributes = if let Decl::Claim(_, _, attributes, _) = decl { &attributes[..] } else { &[] };
        let owner = |goal: Goal| Owner::new(goal.name, attributes, goal.facts, Subject::Goal(goal));
        self.owners.extend(self.scope.declare(decl)?.into_iter().map(owner));
        Ok(())
    }

    pub fn import(&mut self, used: Arc<Module>, how: &Use) {
        self.scope.import(&used.scope, how);
        self.handlers.import(&used.handlers, how);
        self.extracted.extend(used.extracted.iter().map(|(symbol, extracted)| (*symbol, extracted.clone())));
        self.used.push(used);
    }

    fn define(&mut self, definitions: &[Definition]) -> Result<Errors, Diagnostic> {
        let (group, errors) = typing::top_level(&self.scope, &self.handlers, definitions)?;
        let group = Arc::new(group);
        for (index, definition) in definitions.iter().enumerate() {
            let global = Global { group: group.clone(), index };
            self.handlers.declare(definition.prototype.name, global.clone())?;
            if definition.prototype.attributes.iter().any(|attribute| attribute.is("coma:extspec")) {
                self.extract(&global)?;
            }
            let syntax::Prototype { name, attributes, .. } = &definition.prototype;
            self.owners.push(Owner::new(*name, attributes, self.scope.theory.facts().len(), Subject::Handler(global)));
        }
        Ok(errors)
    }

    fn extract(&mut self, global: &Global) -> Result<(), Diagnostic> {
        let Handler { signature, .. } = global.handler();
        let polymorphic = signature.parameters.iter().any(|parameter| matches!(parameter, Parameter::Type(_)));
        if polymorphic || !signature.outcomes().all(|outcome| outcome.is_first_order()) {
            return Ok(());
        }
        let posts = signature.parameters.iter().enumerate().filter_map(|(index, parameter)| match parameter {
            Parameter::Outcome(outcome) => Some((format!("post'{}", outcome.name), Some(index))),
            _ => None,
        });
        for (suffix, outcome) in std::iter::once(("pre".to_owned(), None)).chain(posts) {
            let name = Ident::new(Name::new(&format!("{}'{suffix}", signature.name)), signature.span);
            let parameters = extracted_parameters(signature, outcome).map(|var| var.ty).collect();
            let symbol = Symbol::new(
                name.name,
                Some(name.span),
                Vec::new(),
                parameters,
                Type::bool(),
                SymbolKind::Extracted,
                false,
            );
            self.scope.declare_symbol(name, symbol)?;
            self.extracted.insert(symbol, Extracted { handler: global.clone(), outcome });
        }
        Ok(())
    }
}

/// The handler's values in order, with the pre-writes and the values of `outcome` at its position.
fn extracted_parameters(signature: &Signature, outcome: Option<usize>) -> impl Iterator<Item = Var> {
    signature.parameters.iter().enumerate().flat_map(move |(index, parameter)| match parameter {
        Parameter::Term(var) | Parameter::Reference(var) => vec![*var],
        Parameter::Outcome(inner) if outcome == Some(index) => {
            inner.prewrites().iter().copied().chain(extracted_parameters(inner, None).collect::<Vec<_>>()).collect()
        }
        _ => Vec::new(),
    })
}
