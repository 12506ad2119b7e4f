//! Prints a built module as Coma, with names made distinct.

mod file;
mod handler;
mod names;
mod term;
mod written;

pub use term::readable;

use super::builder::{Built, Placed};
use super::logic::{Entry, Logic};
use crate::coma::module::{Owner, Subject};
use crate::coma::program::{Argument, Expr, ExprKind, Group};
use crate::coma::syntax::{self, Item};
use crate::logic::symbol::Symbol;
use crate::logic::syntax::{Attribute, Claim, Decl, FunctionDecl};
use crate::logic::term::{Term, TermKind};
use crate::logic::theory::Definition;
use crate::source::Name;
use file::{File, Thing};
use names::lower_case;
use rustc_hash::FxHashSet;
use std::fmt;
use std::sync::Arc;
use term::{Writer, attribute, ident};

impl fmt::Display for Built {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut modules = Vec::new();
        let mut taken =
            self.logic.files.iter().map(Arc::as_ref).chain([&self.logic]).flat_map(file::names_in).collect();
        for imported in &self.logic.files {
            modules.extend(Printer::modules(imported, &[], &modules, &mut taken));
        }
        modules.extend(Printer::modules(&self.logic, &self.groups, &modules, &mut taken));
        syntax::File { modules }.fmt(out)
    }
}

impl<'b> Printer<'b> {
    /// One file, which comes after the `earlier` modules.
    fn modules(
        logic: &'b Logic,
        groups: &[Placed],
        earlier: &[syntax::Module],
        taken: &'b mut FxHashSet<Name>,
    ) -> Vec<syntax::Module> {
        let mut printer = Printer { logic, file: File::new(logic, earlier), taken };
        let is_imported = logic.module.name.is_some();
        let mut groups = groups.iter().peekable();
        for (index, entry) in logic.entries.iter().enumerate() {
            while let Some(placed) = groups.next_if(|placed| placed.point.entries <= index) {
                printer.owners(&placed.members);
            }
            match &**entry {
                Entry::Goal(_) | Entry::Written(Decl::Claim(Claim::Goal, ..), ..) if is_imported => {}
                Entry::Written(decl, functions, types) => {
                    let respelt = logic.respelt.get(&index).map_or(&[][..], Vec::as_slice);
                    respelt.iter().for_each(|term| printer.functions_of(term));
                    printer.file.announce(functions, types);
                    let mut decl = Writer::new(&mut printer.file).respelt(decl, respelt);
                    if let (Decl::Claim(claim, ..), true) = (&mut decl, is_imported) {
                        *claim = Claim::Axiom;
                    }
                    printer.file.push(Item::Logic(decl));
                }
                Entry::Axiom(name, formula) => printer.claim(Claim::Axiom, *name, formula, None),
                Entry::Used(how, module) => printer.file.import(how, module),
                Entry::Hidden(module) => printer.file.include(module),
                Entry::Goal(owner) => printer.owners(&logic.module.owners[*owner..=*owner]),
            }
            if is_imported && index + 1 == logic.offered {
                printer.file.keep_to_itself();
            }
        }
        groups.for_each(|placed| printer.owners(&placed.members));
        printer.file.finish(logic.module.name, !earlier.is_empty())
    }
}

struct Printer<'b> {
    logic: &'b Logic,
    file: File<'b>,
    /// What no generated function may be called: a file that uses this one sees those too.
    taken: &'b mut FxHashSet<Name>,
}

/// What tells reports the owner of a declaration that is printed under another name.
fn ownership(printed: Name, owner: Option<&Owner>) -> Vec<Attribute> {
    let renamed = owner.filter(|owner| owner.name.name != printed);
    renamed.map(|owner| attribute("owner", &owner.name.name)).into_iter().collect()
}

impl Printer<'_> {
    fn lasting(&mut self, hint: Name) -> Name {
        self.file.names.start_declaration();
        self.file.names.lasting(lower_case(hint))
    }

    /// A goal, or the members of one group.
    fn owners(&mut self, owners: &[Owner]) {
        match owners.first().map(|owner| &owner.subject) {
            Some(Subject::Handler(global)) => self.group(&global.group, owners),
            Some(Subject::Goal(goal)) => self.claim(Claim::Goal, goal.name.name, &goal.claim, owners.first()),
            None => {}
        }
    }

    fn claim(&mut self, claim: Claim, name: Name, formula: &Term, owner: Option<&Owner>) {
        self.functions_of(formula);
        let name = self.lasting(name);
        let formula = Writer::new(&mut self.file).term(formula);
        self.file.push(Item::Logic(Decl::Claim(claim, ident(name), ownership(name, owner), formula)));
    }

    fn group(&mut self, group: &Group, owners: &[Owner]) {
        group.handlers.iter().for_each(|handler| handler.body.walk(&mut |expr| self.generated_for(expr)));
        for handler in &group.handlers {
            let name = self.lasting(handler.signature.name);
            self.file.declare(name, Thing::Handler(handler.signature.id));
        }
        let mut definitions = Vec::new();
        for (index, handler) in group.handlers.iter().enumerate() {
            let mut definition = Writer::new(&mut self.file).definition(handler, true);
            definition.prototype.attributes = ownership(definition.prototype.name.name, owners.get(index));
            definitions.push(definition);
        }
        self.file.push(Item::Handlers(definitions));
    }

    /// What comav has generated is printed just before its first use.
    fn generated_for(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Global(global) if !self.file.has(Thing::Handler(global.handler().signature.id)) => {
                self.group(&global.group, &[])
            }
            ExprKind::Apply(_, arguments, _) => arguments.iter().for_each(|argument| {
                if let Argument::Term(term) = argument {
                    self.functions_of(term)
                }
            }),
            ExprKind::Bind(bindings, _) => bindings.iter().for_each(|binding| self.functions_of(&binding.value)),
            ExprKind::Assign(writes, _) => writes.iter().for_each(|(_, value)| self.functions_of(value)),
            ExprKind::Assert(formula, ..) | ExprKind::Assume(formula, _) => self.functions_of(formula),
            _ => {}
        }
    }

    fn functions_of(&mut self, term: &Term) {
        term.walk(&mut |term| {
            if let TermKind::Call(symbol, ..) = term.kind
                && let Some(group) = self.logic.generated.get(&symbol)
                && !self.file.has(Thing::Function(symbol))
            {
                self.functions(group);
            }
        });
    }

    fn functions(&mut self, group: &[Symbol]) {
        let theory = &self.logic.scope().theory;
        let mut members = Vec::new();
        for (&symbol, definition) in group.iter().filter_map(|symbol| Some((symbol, theory.definition(*symbol)?))) {
            let mut name = self.lasting(symbol.name);
            while !self.taken.insert(name) {
                name = self.lasting(symbol.name);
            }
            self.file.declare(name, Thing::Function(symbol));
            members.push((name, definition));
        }
        members.iter().for_each(|(_, definition)| self.functions_of(&definition.body));
        let mut decls = Vec::new();
        for (name, Definition { parameters, body, .. }) in members {
            let mut writer = Writer::new(&mut self.file);
            decls.push(FunctionDecl {
                name: ident(name),
                attributes: Vec::new(),
                parameters: parameters.iter().map(|&var| (writer.variable(var), writer.ty(var.ty))).collect(),
                result: Some(writer.ty(body.ty)),
                variant: Vec::new(),
                body: Some(writer.term(body)),
            });
        }
        self.file.push(Item::Logic(Decl::Functions(decls)));
    }
}
