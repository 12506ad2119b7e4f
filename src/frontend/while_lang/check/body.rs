//! One procedure: its contract and its variables.

use super::super::elaborate::{CHECK_NODES, Flow, Moment, Variables};
use super::super::program::{Block, Check, Instruction, Kind, Local, Parameter, Procedure, Variable};
use super::super::sort::{self, Sort};
use super::super::syntax::{self, Argument, Clause, Kind as Written};
use super::signature::{Measures, Signature};
use super::{Fault, File, Outcome};
use crate::build::{self, Terms};
use crate::coma::module::Errors;
use crate::logic::index;
use crate::logic::syntax::{self as logic, Ident};
use crate::logic::term::{Term, Var};
use crate::logic::types::{Id, Type};
use crate::logic::typing::{Holes, Locals, Scope};
use crate::source::{Diagnostic, Name, Span, fail, limits};
use rustc_hash::{FxHashMap, FxHashSet};

/// Where an instruction stands.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub ghost: bool,
    pub in_loop: Option<Enclosing>,
}

#[derive(Clone, Copy)]
pub struct Enclosing {
    pub ghost: bool,
    /// The variables from outside the loop have smaller ids.
    pub start: Id,
}

pub struct Body<'a> {
    pub file: &'a File<'a>,
    pub scope: &'a Scope,
    pub written: &'a syntax::Procedure,
    pub signature: &'a Signature,
    pub locals: Locals,
    pub variables: Variables,
    pub counters: FxHashSet<Id>,
    /// The names whose declarations have errors.
    pub faulty: FxHashSet<Name>,
    /// The names that are assigned anywhere in the procedure.
    assigned: FxHashSet<Name>,
    pub results: Vec<Local>,
    pub writes: Vec<Local>,
    pub barriers: Vec<Span>,
    pub place: Place,
    /// What the `break`s of the innermost loop leave amiss.
    pub at_break: Flow,
    pub inference: Inference,
    /// Nodes left for the formulas of checks.
    pub allowance: usize,
    pub diagnostics: Errors,
}

/// Later uses give their types to `let l = nil` and its like. A first pass finds them, and a second one uses them.
#[derive(Default)]
pub struct Inference {
    pub holes: Holes,
    /// The types that were not known yet, by the span of what has them.
    pub open: Vec<(Span, Type)>,
    /// `None` in the first pass.
    pub learnt: Option<FxHashMap<Span, Type>>,
    pub needs_second_pass: bool,
}

#[derive(Default)]
pub struct Checked {
    /// `None` if it has errors.
    pub procedure: Option<Procedure>,
    pub invents: bool,
    pub diagnostics: Errors,
}

/// The variable that an assignment's target is part of.
pub fn root(target: &logic::Term) -> Option<Ident> {
    match &target.kind {
        logic::TermKind::Apply(_, arguments) => root(&arguments[0]),
        logic::TermKind::Field(base, _) => root(base),
        logic::TermKind::Name(path) => Some(Ident::new(path.name, path.span)),
        _ => None,
    }
}

fn assigned_names(procedure: &syntax::Procedure) -> FxHashSet<Name> {
    let references = procedure.parameters.iter().filter(|each| each.reference && procedure.body.is_none());
    let mut names: FxHashSet<Name> = references.map(|each| each.name.name).collect();
    syntax::walk(procedure.instructions(), &mut |instruction| {
        if let Written::Assign(targets, _) = &instruction.kind {
            names.extend(targets.iter().filter_map(root).map(|root| root.name));
        }
        for argument in instruction.call().iter().flat_map(|call| &call.arguments) {
            names.extend(if let Argument::Reference(name) = argument { Some(name.name) } else { None });
        }
    });
    names
}

impl<'a> Body<'a> {
    pub fn check(file: &'a File<'a>, member: usize) -> Checked {
        let Some((mut body, procedure)) = Body::with_types_known(file, member, Body::procedure) else {
            return Checked::default();
        };
        let procedure = body.report(procedure);
        Checked { procedure, invents: body.variables.invents, diagnostics: body.diagnostics }
    }

    /// The variant of a procedure, which those that call it need before it is checked.
    pub fn measures(file: &'a File<'a>, member: usize) -> Result<Measures, Errors> {
        let work = |body: &mut Body| {
            let entered = body.enter();
            body.report(entered)?;
            body.variant(&body.written.clauses, Moment::Entry)
        };
        // A procedure with no signature has its error already.
        let (body, variant) = Body::with_types_known(file, member, work).ok_or_else(Errors::new)?;
        let (terms, _, explanation) = variant.ok_or(body.diagnostics)?;
        let parameters = body.variables.parameters.iter().map(|each| each.old().var).collect();
        Ok(Measures { parameters, terms, explanation })
    }

    /// Does the work, and does it again if that has left a type open.
    fn with_types_known<T>(
        file: &'a File<'a>,
        member: usize,
        work: impl Fn(&mut Body<'a>) -> T,
    ) -> Option<(Body<'a>, T)> {
        let mut body = Body::new(file, member, None)?;
        let mut result = work(&mut body);
        if body.inference.needs_second_pass {
            let Inference { mut holes, open, .. } = body.inference;
            let learnt = open.into_iter().map(|(span, ty)| (span, holes.close(ty, &|_| Type::int()))).collect();
            body = Body::new(file, member, Some(learnt))?;
            result = work(&mut body);
        }
        Some((body, result))
    }

    fn new(file: &'a File<'a>, member: usize, learnt: Option<FxHashMap<Span, Type>>) -> Option<Body<'a>> {
        let signature = file.procedures.signatures[file.first + member].as_ref()?;
        let mut locals = Locals::rigid();
        signature.types.iter().for_each(|&var| locals.types.bind(var.name, var));
        locals.free = file.bare.then(FxHashMap::default);
        Some(Body {
            file,
            scope: file.scope(member),
            written: file.written[member],
            signature,
            locals,
            variables: Variables::default(),
            counters: FxHashSet::default(),
            faulty: FxHashSet::default(),
            assigned: assigned_names(file.written[member]),
            results: Vec::new(),
            writes: Vec::new(),
            barriers: Vec::new(),
            place: Place { ghost: signature.ghost, in_loop: None },
            at_break: Flow::default(),
            inference: Inference { learnt, ..Inference::default() },
            allowance: CHECK_NODES,
            diagnostics: Errors::new(),
        })
    }

    pub fn terms(&self, span: Span) -> Terms {
        self.file.sorts.terms.at(span)
    }

    pub fn quote(&self, span: Span) -> String {
        Check::quote(self.file.source, span, "")
    }

    /// Notes the error, if any, so that checking can go on.
    pub fn report<T>(&mut self, outcome: Outcome<T>) -> Option<T> {
        match outcome {
            Ok(value) => return Some(value),
            Err(Fault::New(error)) => self.diagnostics.push(error),
            Err(Fault::Consequent) => {}
        }
        None
    }

    /// Past the limit on errors, checking more would only cost time.
    pub fn has_given_up(&self) -> bool {
        self.diagnostics.len() >= limits::ERRORS && self.diagnostics.last().is_some_and(Diagnostic::is_error)
    }

    fn add(&mut self, var: Var, shown: bool, sort: Sort, ghost: bool, span: Span) -> Outcome<Local> {
        self.file.sorts.note_held(sort.arguments);
        let holds = self.file.sorts.fits(sort, &Term::var(var, span), span)?;
        Ok(self.variables.add(Variable { var, shown, sort, holds, ghost, span }))
    }

    /// A variable that the checker needs, and that the source cannot name.
    pub fn hidden(&mut self, name: &str, span: Span, sort: Sort, ghost: bool) -> Outcome<Local> {
        self.add(Var::fresh(name.into(), sort.erased()), false, sort, ghost, span)
    }

    /// A variable that the source names at `span`. The caller puts it in scope.
    pub fn named(&mut self, var: Var, span: Span, sort: Sort, ghost: bool) -> Outcome<Local> {
        if var.name == "old" {
            return fail(span, "`old` cannot name a variable");
        }
        let variable = self.add(var, var.name != "_", sort, ghost, span)?;
        index::bind(Ident::new(var.name, span), var);
        index::define(Ident::new(var.name, span), index::Kind::Variable, || variable.declaration());
        Ok(variable)
    }

    pub fn variable(&mut self, name: Ident, sort: Sort, ghost: bool) -> Outcome<Local> {
        self.named(Var::fresh(name.name, sort.erased()), name.span, sort, ghost)
    }

    pub fn bring_into_scope(&mut self, variable: &Local) {
        self.locals.variables.bind(variable.var.name, variable.var);
    }

    pub fn parameter(&mut self, variable: Local, reference: bool) -> Outcome<()> {
        let mut initial = None;
        if self.assigned.contains(&variable.var.name) {
            let var = Var::fresh(format!("old {}", variable.var.name).as_str().into(), variable.var.ty);
            initial = Some(self.add(var, true, variable.sort, variable.ghost, variable.span)?);
        }
        index::define(Ident::new(variable.var.name, variable.span), index::Kind::Parameter, || variable.declaration());
        self.variables.add_parameter(Parameter { variable, reference, initial });
        Ok(())
    }

    fn enter(&mut self) -> Outcome<()> {
        for formal in &self.signature.parameters {
            let variable = self.variable(formal.name, formal.sort, formal.ghost)?;
            self.bring_into_scope(&variable);
            self.parameter(variable, formal.reference)?;
        }
        Ok(())
    }

    fn procedure(&mut self) -> Outcome<Procedure> {
        let written = self.written;
        self.enter()?;
        let (opening, instructions) = match written.instructions() {
            [syntax::Instruction { kind: Written::Annotation(first), .. }, rest @ ..] if self.file.bare => {
                (Some(first), rest)
            }
            all => (None, all),
        };
        let pre = |clause: &'a Clause| if let Clause::Requires(formula) = clause { Some(formula) } else { None };
        let requires =
            self.clauses(written.clauses.iter().filter_map(pre).chain(opening), build::Kind::Precondition, Moment::Now);
        self.variant(&written.clauses, Moment::Entry);
        // Nothing is known of what a procedure with no body does to values.
        self.variables.invents |= written.body.is_none();
        let mut inhabited = Vec::new();
        for formal in &self.signature.results {
            if self.file.sorts.may_be_empty(formal.sort) {
                let span = formal.name.span;
                let formula = Term { span, ..self.file.sorts.inhabited(formal.sort, span)? };
                let explanation = format!("some value has the type of `{}`", formal.name);
                inhabited.push(Check::new(Check::TYPE_INVARIANT, &explanation, formula));
            }
            let result = self.variable(formal.name, formal.sort, formal.ghost)?;
            self.bring_into_scope(&result);
            if sort::is_generic(formal.sort) && written.body.is_some() {
                self.variables.flow.unassigned.push(result.var.id);
            }
            self.results.push(result);
        }
        let post = |clause: &'a Clause| if let Clause::Ensures(formula) = clause { Some(formula) } else { None };
        let ensures = self.clauses(written.clauses.iter().filter_map(post), build::Kind::Postcondition, Moment::Exit);
        let mut body = self.sequence(instructions);
        body.extend(self.leaving(written.closing));
        let finals = if self.file.bare { self.visible(false) } else { Vec::new() };
        let procedure = Procedure {
            name: written.name,
            bare: self.file.bare,
            inline: written.inline,
            ghost: written.ghost,
            trusted: written.body.is_none(),
            point: self.file.logic.point(),
            types: self.signature.types.clone(),
            parameters: std::mem::take(&mut self.variables.parameters),
            results: std::mem::take(&mut self.results),
            inhabited,
            requires,
            ensures,
            body,
            closing: written.closing,
            last_barrier: self.barriers.last().copied(),
            variables: std::mem::take(&mut self.variables.all),
            finals,
        };
        index::define(written.name, index::Kind::Procedure, || procedure.signature());
        Ok(procedure)
    }

    /// Checks, at `span`, the invariants of the records that are `wanted` and may be broken.
    pub fn restore(&mut self, span: Span, wanted: impl Fn(&Local) -> bool) -> Block {
        let check = |variable: Local| {
            let explanation = format!("`{}` keeps the invariant of its type", variable.var.name);
            Check::new(Check::TYPE_INVARIANT, &explanation, Term { span, ..variable.holds.clone() })
        };
        let checks: Vec<Check> = self.variables.flow.broken.extract_if(.., |each| wanted(each)).map(check).collect();
        if checks.is_empty() { Block::new() } else { vec![Instruction { kind: Kind::Restore(checks), span }] }
    }

    /// What comes before the procedure returns.
    pub fn leaving(&mut self, span: Span) -> Block {
        let references = self.variables.parameters.iter().filter(|each| each.reference).map(|each| &each.variable);
        let outputs: FxHashSet<Id> = references.chain(&self.results).map(|each| each.var.id).collect();
        let bare = self.file.bare;
        let checks = self.restore(span, |variable| bare || outputs.contains(&variable.var.id));
        self.variables.invents |= !std::mem::take(&mut self.variables.flow).unassigned.is_empty();
        checks
    }

    /// The variables that a formula can name here, oldest first; with `initial`, their values under `old` too.
    pub fn visible(&self, initial: bool) -> Vec<Local> {
        let free = self.locals.free.iter().flat_map(|free| free.keys().copied());
        let names: FxHashSet<Name> = self.locals.variables.names().chain(free).collect();
        let mut visible = Vec::new();
        for variable in names.into_iter().filter_map(|name| self.lookup(name)).filter(|each| each.shown) {
            visible.extend(
                self.variables.parameter(variable.var.id).filter(|_| initial).and_then(|each| each.initial.clone()),
            );
            visible.push(variable);
        }
        visible.sort_by_key(|variable| variable.var.id);
        visible
    }

    pub fn lookup(&self, name: Name) -> Option<Local> {
        self.variables.get(self.locals.variable(name)?.id).cloned()
    }

    pub fn clauses<'t>(
        &mut self,
        formulas: impl Iterator<Item = &'t logic::Term>,
        kind: build::Kind,
        moment: Moment,
    ) -> Vec<Check> {
        let mut checks = Vec::new();
        for formula in formulas {
            let check = self.claim(formula, kind, moment);
            checks.extend(self.report(check));
        }
        checks
    }

    /// A formula that the user wrote, to be proved.
    pub fn claim(&mut self, formula: &logic::Term, kind: build::Kind, moment: Moment) -> Outcome<Check> {
        let mut explanation = format!("{} {}", kind.name(), self.quote(formula.span));
        if kind == build::Kind::Precondition && !self.file.bare {
            explanation += &format!(" of `{}`", self.written.name);
        }
        Ok(Check::new(kind, &explanation, self.formula(formula, Some(Type::bool()), moment)?))
    }

    /// The measures, their span, and how to say that they go down.
    pub fn variant(&mut self, clauses: &[Clause], moment: Moment) -> Option<(Vec<Term>, Span, String)> {
        let mut all = clauses
            .iter()
            .filter_map(|clause| if let Clause::Variant(all, span) = clause { Some((all, *span)) } else { None });
        let (measures, span) = all.next()?;
        if let Some((_, second)) = all.next() {
            let error = Diagnostic::error(second, "there is already a variant").with_related(span, "the first one");
            self.diagnostics.push(error.with_help("a lexicographic variant is written `variant { a, b }`"));
        }
        let measure = |written: &logic::Term| match self.formula(written, None, moment)? {
            measure if measure.ty == Type::int() || measure.ty.has_holes || !measure.ty.constructors().is_empty() => {
                Ok(measure)
            }
            measure => {
                let message =
                    format!("a variant is an integer or a value of a data type, but this has type `{}`", measure.ty);
                Err(Diagnostic::error(measure.span, message)
                    .with_help("measure an array by its `length`, and a set by its `cardinal`")
                    .into())
            }
        };
        let measures = measures.iter().map(measure).collect();
        Some((self.report(measures)?, span, format!("variant {} decreases", self.quote(span))))
    }
}
