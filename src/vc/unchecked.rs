//! Finds the code that no obligation covers, so that nobody takes it for verified.
//!
//! The calculus parts a handler's checks in two: `C[0,1]` is proved once, and `C[1,0]` by each caller. So where no
//! verified code calls a handler, all of its `C[1,0]` but the precondition is unchecked. Any other check that no VC
//! meets is in code that nothing calls.

use super::coverage::{Coverage, Node};
use super::survey;
use crate::coma::module::{Extracted, Module, Owner, Subject};
use crate::coma::program::{Expr, ExprKind, Global, Handler, Role};
use crate::frontend::Language;
use crate::logic::symbol::Symbol;
use crate::logic::term::{Term, TermKind};
use crate::logic::types::Id;
use crate::source::{Diagnostic, Span};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Who wrote some Coma.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Written {
    ByUser,
    /// It may hold several copies of one place of the source, of which one checked is enough.
    ByFrontEnd,
}

impl Written {
    pub fn of(language: Language) -> Written {
        if language == Language::Coma { Written::ByUser } else { Written::ByFrontEnd }
    }
}

/// Why nothing checks a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gap {
    /// Its handler has no barrier and no caller.
    NoBarrier,
    /// The same, but `[@coma:extspec]` declares all of it a precondition, as Creusot does for a closure.
    Extracted,
    /// Its handler has no caller, and a barrier that does not hide it.
    OutsideBarrier,
    /// No VC reaches it.
    NeverCalled,
    /// What the handler leaves to its callers is past the limits of a VC.
    TooLarge,
}

pub(super) struct Unchecked<'m> {
    pub owner: &'m Owner,
    pub gap: Gap,
    pub span: Span,
    explanation: String,
    related: Option<(Span, &'static str)>,
}

/// A warning for each unchecked place of a file, but for the declarations that its front end has `warned` of.
pub fn unchecked_warnings(modules: &[Arc<Module>], written: Written, warned: &[Diagnostic]) -> Vec<Diagnostic> {
    let warned: FxHashSet<Span> = warned.iter().filter_map(|warning| warning.span).collect();
    let places = unchecked(modules, written).into_iter().filter(|place| !warned.contains(&place.owner.name.span));
    places.filter_map(|place| place.warning(written)).collect()
}

impl Unchecked<'_> {
    fn warning(self, written: Written) -> Option<Diagnostic> {
        let (why, help) = match self.gap {
            Gap::Extracted => return None,
            Gap::NoBarrier => (
                "with no barrier this is its callers' duty, and no verified code calls it",
                "give it a contract or a bare `{}`, or put its body under `(! ...)`",
            ),
            Gap::OutsideBarrier => (
                "this is outside its barrier, so it is its callers' duty, and no verified code calls it",
                "put all of the body under the barrier, with its `[ ... ]` blocks, or give it a bare `{}`",
            ),
            Gap::NeverCalled => (
                "nothing leads here",
                "remove this code, or see that the handler it is passed to has a contract for that outcome",
            ),
            Gap::TooLarge => ("it is past the limits of a VC, and no verified code calls it", "give it a barrier"),
        };
        let message = format!("`{}` is not verified here ({}): {why}", self.owner.name, self.explanation);
        let mut warning = Diagnostic::warning(self.span, message);
        if written == Written::ByUser {
            warning = warning.with_help(help);
        }
        if let Some((span, role)) = self.related.filter(|(span, _)| span.file == self.span.file && *span != self.span) {
            warning = warning.with_related(span, role);
        }
        Some(warning)
    }
}

#[derive(Clone, Copy)]
struct Member<'m> {
    module: &'m Module,
    owner: &'m Owner,
    global: &'m Global,
}

#[derive(Default)]
struct Survey<'m> {
    checked: FxHashSet<Node>,
    /// The handlers that are called, each with those that leave such a call to their own callers.
    called: FxHashMap<Id, Vec<Id>>,
    /// The handlers that leave a check to their callers.
    obliging: FxHashSet<Id>,
    /// The answers of [`Survey::obliges`].
    has_duties: FxHashMap<Id, bool>,
    /// Some VC is past the limits, so a place that was not met may yet be reached.
    cut_short: bool,
    found: Vec<Unchecked<'m>>,
}

/// The unchecked places of one file's modules, in source order.
pub(super) fn unchecked(modules: &[Arc<Module>], written: Written) -> Vec<Unchecked<'_>> {
    let mut members = Vec::new();
    for module in modules {
        for owner in &module.owners {
            if let Subject::Handler(global) = &owner.subject {
                members.push(Member { module, owner, global });
            }
        }
    }
    let definition = |member: &Member| survey::of_definition(member.module, member.global);
    // Outside a pool, rayon would use threads of its own, whose stacks are too small for a deep handler.
    let definitions: Vec<Coverage> = match rayon::current_thread_index() {
        Some(_) => members.par_iter().map(definition).collect(),
        None => members.iter().map(definition).collect(),
    };
    let mut survey = Survey::default();
    let surveyed: Vec<_> = members.iter().copied().zip(definitions).collect();
    // A group calls only itself and earlier ones, so its other callers are known when its turn comes.
    for group in surveyed.chunk_by(|(left, _), (right, _)| Arc::ptr_eq(&left.global.group, &right.global.group)).rev() {
        survey.group(group);
    }
    if !survey.cut_short {
        survey.spread_obliging();
        members.iter().for_each(|&member| survey.never_called(member));
    }
    if written == Written::ByFrontEnd && !survey.found.is_empty() {
        let mut checked = checked_spans(&surveyed);
        checked.extend(modules.iter().flat_map(|module| &module.covered));
        survey.found.retain(|place| !checked.contains(&place.span));
    }
    survey.found.sort_by_key(|place| place.span);
    survey.found.dedup_by_key(|place| (place.span, place.owner.name.span));
    survey.found
}

/// The places of the assertions and calls that the handlers' own VCs check.
fn checked_spans(surveyed: &[(Member, Coverage)]) -> FxHashSet<Span> {
    let checked: FxHashSet<Node> = surveyed.iter().flat_map(|(_, definition)| &definition.checked).copied().collect();
    let mut spans = FxHashSet::default();
    for (member, _) in surveyed {
        member.global.handler().body.walk(&mut |expr| {
            let (node, span) = match &expr.kind {
                ExprKind::Assert(formula, ..) => (expr, formula.bare().span),
                ExprKind::Apply(head, ..) => (&**head, expr.call_site()),
                _ => (expr, expr.span),
            };
            if checked.contains(&Node::of(node)) {
                spans.insert(span);
            }
        });
    }
    spans
}

impl<'m> Survey<'m> {
    fn add(&mut self, coverage: &Coverage) {
        self.checked.extend(&coverage.checked);
        for call in &coverage.calls {
            self.called.entry(call.callee).or_default().extend(call.within);
        }
        self.obliging.extend(&coverage.obliging);
        self.cut_short |= coverage.cut_short;
    }

    fn is_called(&self, member: Member) -> bool {
        self.called.contains_key(&member.global.handler().signature.id)
    }

    /// A member's own VC counts only once the member is settled: a recursive call is no caller.
    fn group(&mut self, members: &[(Member<'m>, Coverage)]) {
        let mut unsettled = Vec::new();
        for (member, definition) in members {
            let handler = member.global.handler();
            if !self.is_called(*member) {
                let mut callers = survey::of_callers(member.module, member.global);
                let own = asked_of_callers(handler);
                callers.duties.retain(|(assertion, _)| assertion.is_none_or(|node| !own.contains(&node)));
                if (callers.cut_short || !callers.duties.is_empty()) && !is_required_by_name(*member) {
                    unsettled.push((*member, definition, callers));
                    continue;
                }
                self.add(&callers);
            }
            self.add(definition);
        }
        for (member, definition, callers) in unsettled {
            if !self.is_called(member) {
                self.report(member, &callers);
            }
            self.add(&callers);
            self.add(definition);
        }
    }

    fn report(&mut self, member: Member<'m>, callers: &Coverage) {
        let owner = member.owner;
        if callers.cut_short {
            let explanation = "all that is outside its barriers".to_owned();
            self.found.push(Unchecked { owner, gap: Gap::TooLarge, span: owner.name.span, explanation, related: None });
            return;
        }
        let gap = if member.global.handler().body.hides {
            Gap::OutsideBarrier
        } else if extracted_precondition(member).is_some() {
            Gap::Extracted
        } else {
            Gap::NoBarrier
        };
        for (_, duty) in &callers.duties {
            let explanation = duty.explanation.clone();
            self.found.push(Unchecked { owner, gap, span: duty.span, explanation, related: duty.related });
        }
    }

    /// A handler also obliges its callers through the calls that it leaves to them.
    fn spread_obliging(&mut self) {
        let mut waiting: Vec<Id> = self.obliging.iter().copied().collect();
        while let Some(callee) = waiting.pop() {
            let callers = self.called.get(&callee).into_iter().flatten();
            waiting.extend(callers.filter(|&&caller| self.obliging.insert(caller)));
        }
    }

    fn never_called(&mut self, Member { module, owner, global }: Member<'m>) {
        let handler = global.handler();
        // A precondition is checked at the calls of its handler, so it is those that are looked for.
        let mut preconditions: FxHashSet<Node> = precondition(handler).map(|(node, _)| node).collect();
        let mut missed = Vec::new();
        handler.body.walk(&mut |expr| match &expr.kind {
            ExprKind::Define(_, group) => {
                for local in &group.handlers {
                    for (node, formula) in precondition(local) {
                        preconditions.insert(node);
                        if !is_true(formula) {
                            self.obliging.insert(local.signature.id);
                        }
                    }
                }
            }
            ExprKind::Assert(..) | ExprKind::Local(_) | ExprKind::Global(_)
                if !self.checked.contains(&Node::of(expr)) && !preconditions.contains(&Node::of(expr)) =>
            {
                missed.push(expr)
            }
            _ => {}
        });
        for expr in missed {
            let (span, explanation) = match &expr.kind {
                ExprKind::Assert(formula, ..) if !is_true(formula) => (formula.bare().span, "assertion".to_owned()),
                ExprKind::Global(callee) if self.obliges(module, callee) => {
                    (expr.span, format!("precondition of `{}`", callee.handler().signature.name))
                }
                ExprKind::Local(callee)
                    if self.obliging.contains(&callee.id)
                        || sibling(global, callee.id).is_some_and(|callee| self.obliges(module, &callee)) =>
                {
                    (expr.span, format!("precondition of `{}`", callee.name))
                }
                _ => continue,
            };
            self.found.push(Unchecked { owner, gap: Gap::NeverCalled, span, explanation, related: None });
        }
    }

    /// Whether a call to a top-level handler has anything to prove. No VC of this file may have expanded it.
    fn obliges(&mut self, module: &Module, callee: &Global) -> bool {
        *self.has_duties.entry(callee.handler().signature.id).or_insert_with(|| {
            let callers = survey::of_callers(module, callee);
            callers.cut_short || !callers.duties.is_empty()
        })
    }
}

/// The handler of this id that is defined together with `global`, which may be that one itself.
fn sibling(global: &Global, id: Id) -> Option<Global> {
    let index = global.group.handlers.iter().position(|handler| handler.signature.id == id)?;
    Some(Global { group: global.group.clone(), index })
}

/// The expressions that a body starts with, up to its first barrier or call.
fn opening(body: &Expr) -> impl Iterator<Item = &Expr> {
    std::iter::successors(Some(body), |expr| match &expr.kind {
        ExprKind::Define(next, _) | ExprKind::Bind(_, next) | ExprKind::Assign(_, next) => Some(&**next),
        ExprKind::Assert(_, _, next) | ExprKind::Assume(_, next) => Some(&**next),
        _ => None,
    })
}

/// The assertions of a handler's prototype, and those that lead straight to a barrier or to `any`. One that follows an
/// assignment speaks of the handler's own work.
fn precondition(handler: &Handler) -> impl Iterator<Item = (Node, &Term)> {
    let closed = opening(&handler.body).any(|expr| matches!(expr.kind, ExprKind::Close(_) | ExprKind::Any));
    let at_entry = opening(&handler.body).take_while(|expr| !matches!(expr.kind, ExprKind::Assign(..)));
    at_entry.filter_map(move |expr| match &expr.kind {
        ExprKind::Assert(formula, role, _) if closed || *role != Role::Statement => Some((Node::of(expr), &**formula)),
        _ => None,
    })
}

/// The handlers that check the clauses of its outcomes.
fn wrappers(handler: &Handler) -> impl Iterator<Item = &Handler> {
    let groups = opening(&handler.body).filter_map(|expr| match &expr.kind {
        ExprKind::Define(_, group) => Some(group),
        _ => None,
    });
    groups.flat_map(|group| &group.handlers).filter(|local| local.wrapper)
}

/// What a prototype asks of callers: its precondition, and the clauses of the handlers that it gives to its outcomes.
fn asked_of_callers(handler: &Handler) -> FxHashSet<Node> {
    let mut asked: FxHashSet<Node> = precondition(handler).map(|(node, _)| node).collect();
    asked.extend(wrappers(handler).flat_map(wrappers).flat_map(asked_of_callers));
    asked
}

fn is_true(formula: &Term) -> bool {
    matches!(formula.bare().kind, TermKind::Bool(true))
}

/// A contract over `any`, which claims to verify nothing.
pub(super) fn is_specification(body: &Expr) -> bool {
    match opening(body).last().map(|expr| &expr.kind) {
        Some(ExprKind::Any) => true,
        Some(ExprKind::Close(hidden)) => is_specification(hidden),
        _ => false,
    }
}

/// `h'pre`, which `[@coma:extspec]` defines as all that `h` leaves to its callers.
fn extracted_precondition(Member { module, global, .. }: Member) -> Option<Symbol> {
    let is_own = |each: &Extracted| each.outcome.is_none() && std::ptr::eq(each.handler.handler(), global.handler());
    module.extracted.iter().find(|(_, each)| is_own(each)).map(|(&symbol, _)| symbol)
}

/// A formula that mentions `h'pre` stands for a caller of `h`.
fn is_required_by_name(member: Member) -> bool {
    let Some(pre) = extracted_precondition(member) else { return false };
    let module = member.module;
    let theory = &module.scope.theory;
    let mut formulas: Vec<&Term> = theory.facts().iter().map(|fact| &fact.formula).collect();
    for owner in &module.owners {
        match &owner.subject {
            Subject::Goal(goal) => formulas.push(&goal.claim),
            Subject::Handler(global) => global.handler().body.walk(&mut |expr| {
                if let ExprKind::Assert(formula, ..) = &expr.kind {
                    formulas.push(formula);
                }
            }),
        }
    }
    theory.support(formulas).iter().any(|&(symbol, _)| symbol == pre)
}
