//! From the syntax to a [`Program`]: declarations in order, and procedures in groups that call one another.

mod call;
mod control;
mod instruction;
mod prelude;
mod procedure;
mod resolve;
mod safety;
mod types;

use super::program::{self, Item, Program};
use super::syntax::{self, Clause, File};
use super::terms::{Builder, VOCABULARY};
use super::{parser, tokens};
use crate::coma::module::Errors;
use crate::frontend::Context;
use crate::logic::lexer::Token;
use crate::logic::syntax::{Claim, Decl};
use crate::logic::typing::{Scope, distinct};
use crate::source::{Diagnostic, FileId, Name, SourceFile, limits};
use petgraph::graph::{DiGraph, NodeIndex};
use procedure::{Body, Signature};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use types::Types;

/// Why a piece of a procedure has no checked form.
enum Fault {
    New(Diagnostic),
    /// It follows from an error that is already reported.
    Consequent,
}

impl From<Diagnostic> for Fault {
    fn from(error: Diagnostic) -> Fault {
        Fault::New(error)
    }
}

type Outcome<T> = Result<T, Fault>;

/// What a procedure sees of its file.
struct Surroundings<'a> {
    source: &'a SourceFile,
    context: Context<'a>,
    scope: Scope,
    types: Types,
    build: Builder,
    /// The file that `/`, `%` and `make` are declared in.
    prelude: FileId,
    primed: Vec<Name>,
    bare: bool,
    written: Vec<&'a syntax::Procedure>,
    by_name: FxHashMap<Name, usize>,
    signatures: Vec<Option<Signature>>,
    /// For each procedure, the index of its group.
    groups: Vec<usize>,
}

pub fn check(source: &Arc<SourceFile>, context: Context) -> Result<Program, Errors> {
    let tokens = tokens::lex(source)?;
    let file = parser::parse(source, &tokens)?;
    let words: FxHashSet<Name> = tokens
        .iter()
        .filter_map(
            |(token, _)| if let Token::Lower(name) | Token::Operator(name) = token { Some(*name) } else { None },
        )
        .collect();
    let own = prelude::declared_names(&file);
    let (prelude_file, prelude) = prelude::declarations(context.library, &words, &own)?;
    let written: Vec<&syntax::Procedure> = procedures(&file).map(|(_, procedure)| procedure).collect();
    distinct(written.iter().map(|procedure| procedure.name), "the procedure").map_err(|error| vec![error])?;
    let qualified =
        VOCABULARY.iter().any(|(word, _)| own.contains(&Name::new(word))) || uses_own_library(&file, context);
    let mut surroundings = Surroundings {
        source,
        context,
        scope: Scope::new(false),
        types: Types::new(&words, &own),
        build: Builder { span: source.span(0, 0), qualified },
        prelude: prelude_file,
        primed: words.into_iter().filter(|word| word.contains('\'')).collect(),
        bare: file.bare,
        by_name: written
            .iter()
            .enumerate()
            .map(|(index, each)| (each.name.name, index))
            .filter(|_| !file.bare)
            .collect(),
        signatures: written.iter().map(|_| None).collect(),
        groups: vec![0; written.len()],
        written,
    };
    let items = prelude.into_iter().map(Item::Logic).chain(surroundings.schedule(&file)).collect();
    surroundings.program(items, source)
}

fn procedures(file: &File) -> impl Iterator<Item = (usize, &syntax::Procedure)> {
    file.items.iter().enumerate().filter_map(|(position, item)| match item {
        syntax::Item::Procedure(procedure) => Some((position, &**procedure)),
        syntax::Item::Logic(_) => None,
    })
}

fn uses_own_library(file: &File, context: Context) -> bool {
    file.items.iter().any(|item| match item {
        syntax::Item::Logic(Decl::Use(uses)) => {
            uses.iter().any(|how| context.library.load(how).is_ok_and(|module| !module.standard))
        }
        _ => false,
    })
}

impl Surroundings<'_> {
    fn callees(&self, caller: usize) -> Vec<usize> {
        let mut callees = Vec::new();
        syntax::walk(&self.written[caller].body, &mut |instruction| {
            callees.extend(instruction.call().and_then(|call| self.by_name.get(&call.callee.name)))
        });
        callees
    }

    /// The file's items in order, except that a procedure waits for those that it calls.
    fn schedule(&mut self, file: &File) -> Vec<Item> {
        let mut positions: Vec<usize> = procedures(file).map(|(position, _)| position).collect();
        let callees: Vec<Vec<usize>> = (0..positions.len()).map(|caller| self.callees(caller)).collect();
        let mut calls = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = positions.iter().map(|_| calls.add_node(())).collect();
        for (caller, callees) in callees.iter().enumerate() {
            calls.extend_with_edges(callees.iter().map(|&callee| (nodes[caller], nodes[callee])));
        }
        let mut placed: Vec<(usize, Item)> = Vec::new();
        for (group, members) in petgraph::algo::tarjan_scc(&calls).into_iter().enumerate() {
            let mut members: Vec<usize> = members.into_iter().map(NodeIndex::index).collect();
            members.sort_unstable();
            let needed = members.iter().flat_map(|&member| callees[member].iter().copied().chain([member]));
            let position = needed.map(|each| positions[each]).max().unwrap_or(0);
            members.iter().for_each(|&member| (positions[member], self.groups[member]) = (position, group));
            placed.push((position, Item::Group(members)));
        }
        for (position, item) in file.items.iter().enumerate() {
            if let syntax::Item::Logic(decl) = item {
                placed.push((position, Item::Logic(decl.clone())));
            }
        }
        placed.sort_by_key(|(position, _)| *position);
        placed.into_iter().map(|(_, item)| item).collect()
    }

    fn program(mut self, mut items: Vec<Item>, source: &Arc<SourceFile>) -> Result<Program, Errors> {
        let (mut diagnostics, mut checked) = (Errors::new(), Vec::new());
        for item in &mut items {
            match item {
                Item::Logic(Decl::Use(uses)) => {
                    for how in uses.iter() {
                        // Without the module, most later names would be reported too.
                        let module =
                            self.context.library.load(how).map_err(|more| [diagnostics.clone(), more].concat())?;
                        self.scope.import(&module.scope, how);
                        self.types.note_module(how);
                    }
                }
                Item::Logic(decl) => {
                    diagnostics.extend(self.types.note_declaration(decl, self.build).err());
                    diagnostics.extend(self.scope.declare(decl).err());
                }
                Item::Group(members) => checked.extend(self.group(members, &mut diagnostics)),
            }
        }
        let goals = items.iter().filter_map(|item| match item {
            Item::Logic(Decl::Claim(Claim::Goal | Claim::Lemma, name, ..)) => Some(*name),
            _ => None,
        });
        diagnostics.extend(distinct(goals, "the goal").err());
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(diagnostics.into_iter().filter(Diagnostic::is_error).take(limits::ERRORS).collect());
        }
        diagnostics.extend(self.unverified());
        if self.written.is_empty()
            && !items.iter().any(|item| matches!(item, Item::Logic(Decl::Claim(Claim::Goal | Claim::Lemma, ..))))
        {
            diagnostics
                .push(Diagnostic::warning(self.build.span, "this file has no instruction, procedure, goal or lemma"));
        }
        checked.sort_by_key(|(index, _)| *index);
        let procedures = checked.into_iter().map(|(_, procedure)| procedure).collect();
        let (source, theory) = (source.clone(), self.scope.theory);
        Ok(Program {
            source,
            items,
            procedures,
            theory,
            bare: self.bare,
            build: self.build,
            primed: self.primed,
            warnings: diagnostics,
        })
    }

    fn group(&mut self, members: &[usize], diagnostics: &mut Errors) -> Vec<(usize, program::Procedure)> {
        for &member in members {
            self.signatures[member] =
                self.signature(self.written[member]).map_err(|error| diagnostics.push(error)).ok();
        }
        if members.len() > 1 || self.callees(members[0]).contains(&members[0]) {
            diagnostics.extend(self.recursion(members).err());
        }
        members.iter().filter_map(|&member| Some((member, Body::check(self, member, diagnostics)?))).collect()
    }

    /// The procedures of a recursive group all have variants of one length, or may all have none.
    fn recursion(&self, members: &[usize]) -> Result<(), Diagnostic> {
        let length = |procedure: &syntax::Procedure| {
            procedure
                .clauses
                .iter()
                .find_map(|clause| if let Clause::Variant(all, _) = clause { Some(all.len()) } else { None })
        };
        let first = self.written[members[0]];
        for procedure in members.iter().map(|&member| self.written[member]) {
            let name = procedure.name;
            if length(procedure).is_none() && (procedure.ghost || self.context.options.while_lang.total) {
                let why = if procedure.ghost { "ghost code must end" } else { "--total asks for termination" };
                let error =
                    Diagnostic::error(name.span, format!("`{name}` is recursive and has no variant, but {why}"));
                return Err(error.with_help("add `variant { ... }`: an integer that is smaller at each recursive call"));
            }
            if length(procedure) != length(first) {
                let message =
                    format!("`{}` and `{name}` call each other, so they need variants of one length", first.name);
                return Err(Diagnostic::error(name.span, message).with_related(first.name.span, "the other procedure"));
            }
        }
        Ok(())
    }

    /// Warns of the inline procedures that no verified code leads to.
    fn unverified(&self) -> Vec<Diagnostic> {
        let mut reached: Vec<bool> = self.written.iter().map(|procedure| !procedure.inline).collect();
        let mut waiting: Vec<usize> = (0..reached.len()).filter(|&index| reached[index]).collect();
        while let Some(caller) = waiting.pop() {
            waiting.extend(
                self.callees(caller).into_iter().filter(|&callee| !std::mem::replace(&mut reached[callee], true)),
            );
        }
        let warn = |(procedure, _): (&&syntax::Procedure, _)| {
            let name = procedure.name;
            let message = format!("`{name}` is inline and has no caller, so up to its `barrier` it is not verified");
            Diagnostic::warning(name.span, message).with_help("call it, or remove `inline`")
        };
        self.written.iter().zip(reached).filter(|(_, reached)| !reached).map(warn).collect()
    }
}
