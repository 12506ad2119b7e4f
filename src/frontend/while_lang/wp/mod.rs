//! Preconditions on the source, by figure 3. It shares nothing with the lowering, which it tests.
//!
//! They are the weakest only where there is no loop and no call: an invariant or a contract may ask for more.

mod carried;
mod layout;
mod outline;

pub use outline::print;

use super::infer::Invariants;
use super::program::{Arm, Binder, Call, Check, Instruction, Kind, Local, Loop, Procedure, Program, Word};
use super::program::{guard_checks, in_bounds};
use crate::build::{Terms, is_true};
use crate::logic::term::{Pattern, Term, TermKind, Var};
use crate::logic::types::Id;
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// Nodes in all the formulas of one procedure. Each `if` doubles its postcondition.
const NODES: usize = 1_000_000;

#[derive(Default)]
pub struct Request<'a> {
    /// Only this procedure.
    pub entry: Option<&'a str>,
    /// No outline, but the formula that makes each procedure correct.
    pub only_condition: bool,
    /// A loop with no invariant must end within this many iterations.
    pub unfold: Option<u32>,
}

/// What must hold after each jump: the figure's `B` and `C`, and two more.
#[derive(Clone, Copy)]
struct Exits<'e> {
    on_break: &'e Term,
    on_continue: &'e Term,
    on_return: &'e Term,
    /// In the body of an inline callee, whose caller sees only the contract from here on.
    on_barrier: Option<&'e Term>,
}

/// The calculus for one procedure.
struct Calculus<'p> {
    program: &'p Program,
    procedure: &'p Procedure,
    /// Variants must decrease: wp, and not wlp.
    total: bool,
    unfold: Option<u32>,
    inferred: &'p Invariants,
    t: Terms,
    allowance: usize,
    /// The inline procedures being expanded.
    expanding: Vec<usize>,
    /// The precondition of each instruction, the postcondition of each loop's body, and a loop's approximations.
    before: FxHashMap<*const Instruction, Term>,
    after_body: FxHashMap<*const Loop, Term>,
    approximations: FxHashMap<*const Loop, Vec<Term>>,
}

fn formulas<'c>(checks: impl IntoIterator<Item = &'c Check>) -> Vec<Term> {
    checks.into_iter().map(|check| check.formula.clone()).collect()
}

fn free_ids(formula: &Term) -> FxHashSet<Id> {
    formula.free_variables().into_iter().map(|var| var.id).collect()
}

impl<'p> Calculus<'p> {
    /// The precondition of the body for its `ensures`.
    fn of_procedure(&mut self) -> Result<Term> {
        let procedure = self.procedure;
        if procedure.trusted {
            return Ok(self.t.truth(true));
        }
        let body = self.body(procedure, self.t.all(formulas(&procedure.ensures)), None)?;
        let initial = procedure.parameters.iter().map(|each| (each.old().var, each.variable.term()));
        self.substituted(&body, initial.collect(), procedure.name.span)
    }

    fn body(&mut self, procedure: &Procedure, post: Term, on_barrier: Option<&Term>) -> Result<Term> {
        let absurd = self.t.truth(false);
        let exits = Exits { on_break: &absurd, on_continue: &absurd, on_return: &post, on_barrier };
        let body = self.block(&procedure.body, post.clone(), exits)?;
        Ok(self.checked(&procedure.inhabited, self.for_any(&procedure.results, body)))
    }

    fn spend(&mut self, nodes: usize, span: Span) -> Result<()> {
        self.allowance = self.allowance.checked_sub(nodes).ok_or_else(|| {
            let message = format!("the preconditions of `{}` are past the limit of {NODES} nodes", self.procedure.name);
            Diagnostic::error(span, message)
                .with_help("they double at each `if`; `comav vc` prints the compact form, which does not")
        })?;
        Ok(())
    }

    /// Pays for the copies before making them.
    fn substituted(&mut self, formula: &Term, values: Vec<(Var, Term)>, span: Span) -> Result<Term> {
        let sizes: FxHashMap<Id, usize> = values.iter().map(|(var, value)| (var.id, value.size())).collect();
        let mut copies = 0;
        formula.walk(&mut |term| {
            copies += if let TermKind::Var(var) = term.kind { sizes.get(&var.id).map_or(0, |size| *size) } else { 0 }
        });
        self.spend(copies, span).map(|()| formula.instance(&[], &values))
    }

    /// `formula`, whatever values of their sorts the variables hold.
    fn for_any<'v>(&self, variables: impl IntoIterator<Item = &'v Local>, formula: Term) -> Term {
        let free = free_ids(&formula);
        let read: Vec<&Local> = variables.into_iter().filter(|each| free.contains(&each.var.id)).collect();
        let bounded = self.t.implies(in_bounds(read.iter().copied(), self.t), formula);
        self.t.forall(read.iter().map(|each| each.var).collect(), bounded)
    }

    fn checked<'c>(&self, checks: impl IntoIterator<Item = &'c Check>, next: Term) -> Term {
        let wanted = checks.into_iter().filter(|check| self.total || check.kind != crate::build::Kind::Variant);
        self.t.all(formulas(wanted).into_iter().chain([next]))
    }

    fn branch(&self, test: Term, yes: Term, no: Term) -> Term {
        match (&yes.kind, &no.kind) {
            (_, TermKind::Bool(true)) => self.t.implies(test, yes),
            (TermKind::Bool(false), _) => self.t.and(self.t.not(test), no),
            _ if is_true(&yes) => self.t.implies(self.t.not(test), no),
            _ => self.t.conditional(test, yes, no),
        }
    }

    fn block(&mut self, block: &[Instruction], post: Term, exits: Exits) -> Result<Term> {
        block.iter().try_rfold(post, |post, instruction| {
            let pre = self.instruction(instruction, post, exits)?;
            self.spend(pre.size(), instruction.span)?;
            if self.expanding.is_empty() {
                self.before.insert(instruction, pre.clone());
            }
            Ok(pre)
        })
    }

    /// Whichever arm is taken establishes `post`.
    fn arms(&mut self, arms: &[Arm], post: &Term, exits: Exits) -> Result<Term> {
        let mut cases = Vec::new();
        for arm in arms {
            let body = self.block(&arm.body, post.clone(), exits)?;
            cases.push(self.t.implies(arm.guard.value.clone(), body));
        }
        Ok(self.t.all(cases))
    }

    fn instruction(&mut self, instruction: &Instruction, post: Term, exits: Exits) -> Result<Term> {
        let (t, span) = (self.t, instruction.span);
        Ok(match &instruction.kind {
            Kind::Word(Word::Skip) => post,
            Kind::Word(Word::Halt) => t.truth(true),
            Kind::Word(Word::Break) => exits.on_break.clone(),
            Kind::Word(Word::Continue) => exits.on_continue.clone(),
            Kind::Word(Word::Return) => exits.on_return.clone(),
            Kind::Word(Word::Barrier) => exits.on_barrier.cloned().unwrap_or(post),
            Kind::Assert(check) => self.checked([check], post),
            Kind::Restore(checks) => self.checked(checks, post),
            Kind::Assume(formula) => t.implies(formula.clone(), post),
            Kind::Let(variable, value) => {
                let next = self.substituted(&post, vec![(variable.var, value.value.clone())], span)?;
                self.checked(&value.checks, next)
            }
            Kind::Assign(writes) => {
                let values = writes.iter().map(|(variable, value)| (variable.var, value.value.clone()));
                let next = self.substituted(&post, values.collect(), span)?;
                self.checked(writes.iter().flat_map(|(_, value)| &value.checks), next)
            }
            Kind::Unpack(binder, whole) => self.checked(&whole.checks, self.unpacking(binder, &whole.value, post)),
            Kind::Block(body) => self.block(body, post, exits)?,
            Kind::If(arm, otherwise) => {
                let yes = self.block(&arm.body, post.clone(), exits)?;
                let no = self.block(otherwise, post, exits)?;
                self.checked(&arm.guard.checks, self.branch(arm.guard.value.clone(), yes, no))
            }
            Kind::Match(subject, arms) => {
                let arm = |(binder, body): &(Binder, _)| {
                    Ok((binder.pattern.clone(), self.block(Vec::as_slice(body), post.clone(), exits)?))
                };
                let cases = t.matching(subject.value.clone(), arms.iter().map(arm).collect::<Result<_>>()?);
                self.checked(&subject.checks, cases)
            }
            Kind::Guarded(arms, some_guard) => {
                let cases = self.arms(arms, &post, exits)?;
                self.checked(guard_checks(arms).chain([some_guard]), cases)
            }
            Kind::Loop(each) => self.iteration(each, post, exits)?,
            Kind::Call(call) => self.call(call, post)?,
        })
    }

    /// Only `let head, tail` has a pattern that some values do not match.
    fn unpacking(&self, binder: &Binder, whole: &Term, post: Term) -> Term {
        match &binder.pattern {
            Pattern::Constructor(cons, _) if crate::build::is_list(whole.ty) => {
                let parts = binder.variables.iter().map(|each| each.term()).collect();
                let shape = self.t.equal(whole.clone(), self.t.call_at(*cons, whole.ty.arguments, parts));
                self.for_any(&binder.variables, self.t.implies(shape, post))
            }
            pattern => self.t.matching(whole.clone(), vec![(pattern.clone(), post)]),
        }
    }

    /// One test of the guards, for an iteration that must establish `next`.
    fn turn(&mut self, each: &Loop, next: Term, post: &Term, exits: Exits) -> Result<Term> {
        let step = each.counter.iter().map(|counter| (counter.variable.var, counter.next.clone()));
        let again = self.checked(each.variant.iter().map(|variant| &variant.descent), next);
        let again = self.substituted(&again, step.collect(), each.head)?;
        let exits = Exits { on_break: post, on_continue: &again, ..exits };
        let taken = match &each.arms[..] {
            [only] => self.block(&only.body, again.clone(), exits)?,
            arms => self.arms(arms, &again, exits)?,
        };
        if self.expanding.is_empty() {
            self.after_body.insert(each, again);
        }
        let turn = self.checked(guard_checks(&each.arms), self.branch(each.test(self.t), taken, post.clone()));
        let measures = each.variant.iter().flat_map(|variant| &variant.measures);
        self.substituted(&turn, measures.map(|(before, measure)| (before.var, measure.clone())).collect(), each.head)
    }

    fn iteration(&mut self, each: &Loop, post: Term, exits: Exits) -> Result<Term> {
        let (t, span) = (self.t, each.head);
        let inferred = self.inferred.get(&each.head).into_iter().flatten().cloned();
        let invariants: Vec<Term> = formulas(&each.invariants).into_iter().chain(inferred).collect();
        let (on_entry, always) = match self.unfold.filter(|_| invariants.is_empty()) {
            Some(iterations) => (self.approximation(each, iterations, &post, exits)?, t.truth(true)),
            None => {
                let invariant = t.all(invariants);
                let turn = self.turn(each, invariant.clone(), &post, exits)?;
                let known =
                    t.all(each.counter.iter().map(|counter| counter.in_range.clone()).chain([invariant.clone()]));
                (invariant, self.for_any(&carried::by(each, self.program), t.implies(known, turn)))
            }
        };
        let Some(counter) = &each.counter else { return Ok(t.and(on_entry, always)) };

        // The counter ends one past its range, and so perhaps outside its machine type.
        let always = t.forall(vec![counter.variable.var], always);
        let first = self.substituted(&on_entry, vec![(counter.variable.var, counter.first.0.term())], span)?;
        let whole = self.branch(counter.is_entered.clone(), t.and(first, always), post);
        let range = [&counter.first, &counter.last];
        let whole =
            self.substituted(&whole, range.map(|(bound, value)| (bound.var, value.value.clone())).into(), span)?;
        Ok(self.checked(range.into_iter().flat_map(|(_, value)| &value.checks), whole))
    }

    /// The course's `W_k`: the loop ends within `k` iterations, and `post` then holds. Their disjunction is the least
    /// fixpoint, which is the weakest precondition.
    fn approximation(&mut self, each: &Loop, iterations: u32, post: &Term, exits: Exits) -> Result<Term> {
        let mut chain = Vec::new();
        let mut latest = self.t.truth(false);
        for _ in 0..=iterations {
            latest = self.turn(each, latest, post, exits)?;
            self.spend(latest.size(), each.head)?;
            chain.push(latest.clone());
        }
        self.approximations.insert(each, chain);
        Ok(latest)
    }

    /// `post` is put in the callee's variables, taken back through the callee, and put in the caller's again.
    fn call(&mut self, call: &Call, post: Term) -> Result<Term> {
        let (t, callee) = (self.t, &self.program.procedures[call.callee]);
        let post = t.implies(call.conserved.clone(), post);
        let mut inward: Vec<_> =
            call.targets().zip(callee.outputs()).map(|(target, output)| (target.var, output.term())).collect();
        let mut free = free_ids(&post);
        call.targets().for_each(|target| _ = free.remove(&target.var.id));
        let mut outward = Vec::new();
        // In a recursion, the callee's variables are the caller's too.
        for shared in callee.variables.iter().filter(|each| free.contains(&each.var.id)) {
            let apart = Var::fresh(shared.var.name, shared.var.ty);
            inward.push((shared.var, t.var(apart)));
            outward.push((apart, shared.term()));
        }
        for (parameter, given) in callee.parameters.iter().zip(&call.arguments) {
            outward.extend([(parameter.variable.var, given.term()), (parameter.old().var, given.term())]);
        }
        let post = self.substituted(&post, inward, call.span)?;
        let by_contract = self.for_any(callee.changed(), t.implies(t.all(formulas(&callee.ensures)), post.clone()));
        let inner = match callee.inline {
            false => by_contract,
            // As in Coma, a cycle of calls with no barrier on it cannot be proved.
            true if self.expanding.contains(&call.callee) => t.truth(false),
            true => {
                self.expanding.push(call.callee);
                let inner = self.body(callee, self.checked(&callee.ensures, post), Some(&by_contract))?;
                self.expanding.pop();
                inner
            }
        };
        let types: Vec<_> = callee.types.iter().copied().zip(call.types.iter().copied()).collect();
        let whole = self.checked(&callee.requires, inner).instance(&types, &[]);
        let whole = self.substituted(&whole, outward, call.span)?;
        Ok(self.checked(call.checks(), whole))
    }
}
