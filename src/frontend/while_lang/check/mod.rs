//! From the syntax to a [`Program`]. Each declaration is resolved once, in the scope where it is written.

mod assignment;
mod body;
mod call;
mod control;
mod datatype;
mod declaration;
mod import;
mod instruction;
mod recursion;
mod signature;
mod term;

use super::program::{Procedure, Program};
use super::sort::{Machine, Sorts};
use super::syntax::{self, Item};
use super::{parser, tokens};
use crate::build::{Logic, Offer};
use crate::coma::module::Errors;
use crate::frontend::Context;
use crate::logic::lexer::{self, Token};
use crate::logic::syntax::{Claim, Decl, Path};
use crate::logic::typing::{Scope, distinct};
use crate::source::{Diagnostic, Name, SourceFile, Span, limits};
use body::Body;
use datatype::{Records, unsealing};
use import::{Imports, Unit};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;
use signature::Signature;
use std::rc::Rc;
use std::sync::Arc;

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

/// The procedures of a file and of all that it imports, by one index.
#[derive(Default)]
struct Procedures {
    signatures: Vec<Option<Signature>>,
    checked: Vec<Option<Procedure>>,
    groups: Vec<Vec<usize>>,
}

impl Procedures {
    fn extent(&self) -> (usize, usize) {
        (self.checked.len(), self.groups.len())
    }

    fn truncate(&mut self, (procedures, groups): (usize, usize)) {
        self.signatures.truncate(procedures);
        self.checked.truncate(procedures);
        self.groups.truncate(groups);
    }
}

/// One file, parsed, with those that it imports.
struct Text<'a> {
    source: &'a SourceFile,
    tokens: tokens::Tokens,
    ghost_fields: FxHashSet<Span>,
    parsed: syntax::File,
    neighbours: import::Neighbours,
}

/// One file, as far as it is checked.
struct File<'a> {
    source: &'a SourceFile,
    tokens: &'a tokens::Tokens,
    context: Context<'a>,
    logic: Logic,
    sorts: Arc<Sorts>,
    bare: bool,
    ghost_fields: &'a FxHashSet<Span>,
    records: Records,
    /// It has variables in capitals, which Coma cannot read as they are written.
    has_capitals: bool,
    /// It has machine integers or records with invariants.
    has_bounds: bool,
    procedures: &'a mut Procedures,
    /// Its own, whose indices start at `first`.
    written: Vec<&'a syntax::Procedure>,
    first: usize,
    by_name: import::Names,
    /// For each of its own procedures that has been met: the scope there, if it had to wait for a callee that comes
    /// after some other declaration.
    scopes: Vec<Option<Rc<Scope>>>,
    diagnostics: Errors,
}

pub fn check(source: &Arc<SourceFile>, context: Context) -> Result<Program, Errors> {
    let mut imports = Imports::default();
    let Unit { logic, first, warnings, .. } = imports.check(source, context)?;
    let Procedures { checked, groups, .. } = imports.procedures;
    let procedures = checked.into_iter().collect::<Option<_>>().ok_or_else(Errors::new)?;
    Ok(Program { sources: imports.sources, logic, procedures, first_own: first, groups, warnings })
}

fn offers(words: &FxHashSet<Name>) -> Vec<Offer> {
    let machines = Machine::all().map(|machine| Name::new(machine.name())).filter(|name| words.contains(name));
    let always = [Offer::Integers, Offer::Lists, Offer::Sequences, Offer::Slash, Offer::Array];
    always.into_iter().chain(machines.map(Offer::IntegerAlias)).collect()
}

/// Whether it gives something to prove.
fn has_work(item: &Item) -> bool {
    match item {
        Item::Logic(Decl::Functions(group)) => group.iter().any(|each| !each.variant.is_empty()),
        Item::Logic(decl) => matches!(decl, Decl::Claim(Claim::Goal | Claim::Lemma, ..)),
        Item::Procedure(_) => true,
    }
}

fn states_something(item: &Item) -> bool {
    has_work(item) || matches!(item, Item::Logic(Decl::Claim(..)))
}

impl Imports {
    fn check_file(&mut self, source: &Arc<SourceFile>, context: Context) -> Result<Unit, Errors> {
        let raw = lexer::lex(source, tokens::DIALECT).whole()?;
        let uses = parser::uses(source, &raw);
        let neighbours = self.neighbours(source, &uses, context)?;
        let tokens::Lexed { tokens, ghost_fields } =
            tokens::refine(&raw, &import::functions(&uses, &neighbours, context));
        let imported = neighbours.values().flat_map(|unit| unit.exported.iter().map(|(name, _)| *name)).collect();
        let parsed = parser::parse(source, &tokens, imported)?;
        distinct(parsed.procedures().map(|procedure| procedure.name), "the procedure")?;
        let text = Text { source, tokens, ghost_fields, parsed, neighbours };
        let may_seal = text.parsed.items.iter().any(datatype::has_invariant)
            && text.ghost_fields.is_empty()
            && text.neighbours.is_empty();
        if !may_seal {
            return self.check_text(&text, context, Records::Open);
        }
        if !text.parsed.items.iter().any(states_something) {
            // Definitions alone are for other files, which may want to build records.
            let open = self.check_text(&text, context, Records::Open);
            return open.or_else(|errors| self.check_text(&text, context, Records::Sealed).map_err(|_| errors));
        }
        // This fails if the file builds or changes a record.
        let before = self.procedures.extent();
        let sealed = self.check_text(&text, context, Records::Sealed);
        if sealed.as_ref().is_ok_and(|unit| unit.sorts.relies_on_seal()) {
            return sealed;
        }
        self.procedures.truncate(before);
        self.check_text(&text, context, Records::Open)
    }

    fn check_text(&mut self, text: &Text, context: Context, records: Records) -> Result<Unit, Errors> {
        let Text { source, tokens, ghost_fields, parsed, neighbours } = text;
        let written: Vec<&syntax::Procedure> = parsed.procedures().collect();

        let words =
            tokens.iter().filter_map(|(token, _)| if let Token::Lower(name) = token { Some(*name) } else { None });
        let words: FxHashSet<Name> = words.collect();
        let mut offers = offers(&words);
        let has_bounds = offers.iter().any(|offer| matches!(offer, Offer::IntegerAlias(_)))
            || parsed.items.iter().any(datatype::has_invariant)
            || !neighbours.is_empty();
        if has_bounds {
            offers.push(Offer::ListQuantifiers);
        }
        let mut logic = Logic::new(source, context.library, &offers)?;
        let has_bits = tokens::has_bits(tokens);
        let mut sorts = Sorts::new(&mut logic, source.span(0, 0), has_bits)?;
        if has_bits {
            sorts.define_bits(&mut logic, context.library)?;
        }
        let first = self.procedures.checked.len();
        self.procedures.signatures.resize_with(first + written.len(), || None);
        self.procedures.checked.resize_with(first + written.len(), || None);
        let exported: Vec<_> = written.iter().zip(first..).map(|(each, index)| (each.name.name, index)).collect();
        let mut by_name = import::procedure_names(parsed, neighbours);
        for &(name, index) in exported.iter().filter(|_| !parsed.bare) {
            by_name.entry((None, name)).or_default().push((0, index));
        }
        let mut file = File {
            source,
            tokens,
            context,
            logic,
            sorts: Arc::new(sorts),
            bare: parsed.bare,
            ghost_fields,
            records,
            has_capitals: words.iter().any(|word| word.starts_with(char::is_uppercase)),
            has_bounds,
            procedures: &mut self.procedures,
            written,
            first,
            by_name,
            scopes: Vec::new(),
            diagnostics: Errors::new(),
        };
        file.items(&parsed.items, neighbours);
        let warnings = file.conclude(parsed)?;
        let module = Name::new(&format!("File'{}", self.sources.len()));
        Ok(Unit { module, logic: file.logic, sorts: file.sorts, first, exported, bare: parsed.bare, warnings })
    }
}

impl File<'_> {
    fn procedure_named(&self, path: Path) -> Option<usize> {
        let meanings = self.by_name.get(&(path.module, path.name))?;
        meanings.iter().rfind(|(from, _)| *from <= path.span.start).map(|&(_, index)| index)
    }

    /// The file's own procedures that one of them calls. Both are counted from its first.
    fn callees(&self, caller: usize) -> Vec<usize> {
        let mut callees = Vec::new();
        syntax::walk(self.written[caller].instructions(), &mut |instruction| {
            let callee = instruction.call().and_then(|call| self.procedure_named(call.callee));
            callees.extend(callee.and_then(|index| index.checked_sub(self.first)));
        });
        callees
    }

    /// For each procedure, the groups that can be checked once it has been met: it is the last that they need.
    fn schedule(&self) -> Vec<Vec<Vec<usize>>> {
        let callees: Vec<Vec<usize>> = (0..self.written.len()).map(|caller| self.callees(caller)).collect();
        let mut calls = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = callees.iter().map(|_| calls.add_node(())).collect();
        for (caller, callees) in callees.iter().enumerate() {
            calls.extend_with_edges(callees.iter().map(|&callee| (nodes[caller], nodes[callee])));
        }
        let mut last_needed: Vec<usize> = (0..callees.len()).collect();
        let mut ready = vec![Vec::new(); callees.len()];
        for members in petgraph::algo::tarjan_scc(&calls) {
            let mut members: Vec<usize> = members.into_iter().map(NodeIndex::index).collect();
            members.sort_unstable();
            let needed = members.iter().flat_map(|&member| callees[member].iter().copied().chain([member]));
            let last = needed.map(|each| last_needed[each]).max().unwrap_or(0);
            members.iter().for_each(|&member| last_needed[member] = last);
            ready[last].push(members);
        }
        ready
    }

    fn items(&mut self, items: &[Item], neighbours: &import::Neighbours) {
        let mut ready = self.schedule().into_iter();
        // The procedures whose scope is the present one, and which are not checked yet.
        let mut waiting = FxHashSet::default();
        for item in items {
            let Item::Logic(decl) = item else {
                waiting.insert(self.scopes.len());
                self.scopes.push(None);
                for members in ready.next().unwrap_or_default() {
                    members.iter().for_each(|member| _ = waiting.remove(member));
                    self.group(&members);
                }
                continue;
            };
            if !waiting.is_empty() {
                let scope = Rc::new(self.logic.scope().clone());
                waiting.drain().for_each(|member: usize| self.scopes[member] = Some(scope.clone()));
            }
            if let Err(errors) = self.declare(decl, neighbours) {
                self.diagnostics.extend(errors);
                // Without the module, most later names would be reported too.
                if matches!(decl, Decl::Use(_)) {
                    return;
                }
            }
        }
    }

    fn scope(&self, member: usize) -> &Scope {
        self.scopes[member].as_deref().unwrap_or(self.logic.scope())
    }

    fn group(&mut self, members: &[usize]) {
        let group = self.procedures.groups.len();
        for &member in members {
            // A procedure that has waited may also name what was declared meanwhile, if nothing earlier has the name.
            if let Some(scope) = &mut self.scopes[member] {
                Rc::make_mut(scope).fall_back_on(self.logic.scope());
            }
            let signature = Signature::of(self.written[member], self.tokens, self.scope(member), group);
            self.procedures.signatures[self.first + member] =
                signature.map_err(|error| self.diagnostics.push(error)).ok();
        }
        if members.len() > 1 || self.callees(members[0]).contains(&members[0]) {
            let recursion = self.recursion(members);
            self.diagnostics.extend(recursion.err().unwrap_or_default());
        }
        let mut conserves = true;
        for &member in members {
            let checked = Body::check(self, member);
            conserves &= !checked.invents;
            self.diagnostics.extend(checked.diagnostics);
            self.scopes[member] = None;
            self.procedures.checked[self.first + member] = checked.procedure;
        }
        let members: Vec<usize> = members.iter().map(|member| self.first + member).collect();
        for &member in &members {
            self.procedures.checked[member].iter_mut().for_each(|procedure| procedure.point = self.logic.point());
            self.procedures.signatures[member].iter_mut().for_each(|signature| signature.conserves = conserves);
        }
        self.procedures.groups.push(members);
    }

    /// The warnings, unless there are errors.
    fn conclude(&mut self, parsed: &syntax::File) -> Result<Errors, Errors> {
        let mut diagnostics = std::mem::take(&mut self.diagnostics);
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        diagnostics.dedup();
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(diagnostics
                .into_iter()
                .filter(Diagnostic::is_error)
                .take(limits::ERRORS)
                .map(unsealing)
                .collect());
        }
        diagnostics.extend(self.unverified());
        if !parsed.items.iter().any(has_work) {
            let message = "this file has no instruction, procedure, goal or lemma";
            diagnostics.push(Diagnostic::warning(self.source.span(0, 0), message));
        }
        Ok(diagnostics)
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
