//! Weakest preconditions on the source, by figure 3 of the report. It shares nothing with the lowering, which it tests.

mod carried;
mod layout;
mod outline;

pub use outline::{conditions, outline};

use super::infer::Invariants;
use super::program::{Arm, Call, Check, Instruction, Kind, Local, Loop, Procedure, Program, Word, in_bounds};
use super::terms::{Builder, Names, Survey, is_true, substitute};
use crate::logic::syntax::{Term, TermKind};
use crate::source::{Diagnostic, Name, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// Nodes in all the formulas of one procedure. Each `if` doubles its postcondition.
const NODES: usize = 1_000_000;

/// What must hold after each jump: the figure's `B` and `C`, and two more.
#[derive(Clone, Copy)]
struct Exits<'e> {
    on_break: &'e Term,
    on_continue: &'e Term,
    on_return: &'e Term,
    /// In the body of an inline callee, whose caller sees only the contract from here on.
    on_barrier: Option<&'e Term>,
}

struct Calculus<'p> {
    program: &'p Program,
    procedure: &'p Procedure,
    /// Variants must decrease: wp, and not wlp.
    total: bool,
    inferred: &'p Invariants,
    build: Builder,
    supply: Names,
    allowance: usize,
    /// The inline procedures being expanded.
    expanding: Vec<usize>,
    /// The precondition of each instruction, and the postcondition of each loop's body.
    before: FxHashMap<*const Instruction, Term>,
    after_body: FxHashMap<*const Loop, Term>,
}

fn formulas<'c>(checks: impl IntoIterator<Item = &'c Check>) -> Vec<Term> {
    checks.into_iter().map(|check| check.formula.logic.clone()).collect()
}

impl<'p> Calculus<'p> {
    fn new(program: &'p Program, total: bool, inferred: &'p Invariants) -> Option<Self> {
        let variables = program.procedures.iter().flat_map(|each| &each.variables).map(|each| each.name());
        let (supply, build) = (Names::avoiding(variables.chain(program.primed.iter().copied())), program.build);
        let (procedure, (expanding, before, after_body)) = (program.procedures.first()?, Default::default());
        Some(Calculus {
            program,
            procedure,
            total,
            inferred,
            build,
            supply,
            allowance: 0,
            expanding,
            before,
            after_body,
        })
    }

    /// The weakest precondition of the body for its `ensures`.
    fn of_procedure(&mut self, procedure: &'p Procedure) -> Result<Term> {
        (self.procedure, self.allowance) = (procedure, NODES);
        self.before.clear();
        let body = self.body(procedure, self.build.all(formulas(&procedure.ensures)), None)?;
        let initial = procedure.parameters.iter().map(|each| (each.old().name(), each.variable.term()));
        self.substituted(body, initial.collect(), procedure.name.span)
    }

    fn body(&mut self, procedure: &Procedure, post: Term, on_barrier: Option<&Term>) -> Result<Term> {
        let absurd = self.build.truth(false);
        let exits = Exits { on_break: &absurd, on_continue: &absurd, on_return: &post, on_barrier };
        let body = self.block(&procedure.body, post.clone(), exits)?;
        Ok(self.for_any(&procedure.results, body))
    }

    fn spend(&mut self, nodes: usize, span: Span) -> Result<()> {
        self.allowance = self.allowance.checked_sub(nodes).ok_or_else(|| {
            let name = self.procedure.name;
            Diagnostic::error(
                span,
                format!("the weakest preconditions of `{name}` are past the limit of {NODES} nodes"),
            )
            .with_help("they double at each `if`; `comav vc` prints the compact form, which does not")
        })?;
        Ok(())
    }

    /// Pays for the copies before making them.
    fn substituted(&mut self, mut formula: Term, mut values: Vec<(Name, Term)>, span: Span) -> Result<Term> {
        let uses = Survey::of(&mut formula).free;
        for (name, value) in &mut values {
            self.spend(uses.get(name).map_or(0, |count| count * Survey::of(value).size), span)?;
        }
        Ok(substitute(formula, values))
    }

    /// `formula`, whatever values of their types the variables hold.
    fn for_any(&self, variables: &[Local], mut formula: Term) -> Term {
        let free = Survey::of(&mut formula).free;
        let read: Vec<&Local> = variables.iter().filter(|each| free.contains_key(&each.name())).collect();
        let bounded = self.build.implies(in_bounds(read.iter().copied(), self.build), formula);
        self.build.forall(read.iter().map(|each| each.binder()).collect(), bounded)
    }

    fn checked<'c>(&self, checks: impl IntoIterator<Item = &'c Check>, next: Term) -> Term {
        self.build.all(formulas(checks).into_iter().chain([next]))
    }

    fn branch(&self, test: Term, yes: Term, no: Term) -> Term {
        match (is_true(&yes), is_true(&no)) {
            (_, true) => self.build.implies(test, yes),
            (true, _) => self.build.implies(self.build.not(test), no),
            _ => self.build.term(TermKind::If(Box::new(test), Box::new(yes), Box::new(no))),
        }
    }

    fn block(&mut self, block: &[Instruction], post: Term, exits: Exits) -> Result<Term> {
        block.iter().try_rfold(post, |post, instruction| {
            let mut pre = self.instruction(instruction, post, exits)?;
            self.spend(Survey::of(&mut pre).size, instruction.span)?;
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
            cases.push(self.build.implies(arm.guard.value.logic.clone(), body));
        }
        Ok(self.build.all(cases))
    }

    fn instruction(&mut self, instruction: &Instruction, post: Term, exits: Exits) -> Result<Term> {
        let (build, span) = (self.build, instruction.span);
        Ok(match &instruction.kind {
            Kind::Word(Word::Skip) => post,
            Kind::Word(Word::Halt) => build.truth(true),
            Kind::Word(Word::Break) => exits.on_break.clone(),
            Kind::Word(Word::Continue) => exits.on_continue.clone(),
            Kind::Word(Word::Return) => exits.on_return.clone(),
            Kind::Word(Word::Barrier) => exits.on_barrier.cloned().unwrap_or(post),
            Kind::Assert(check) => self.checked([check], post),
            Kind::Assume(formula) => build.implies(formula.logic.clone(), post),
            Kind::Let(variable, value) => {
                let next = self.substituted(post, vec![(variable.name(), value.value.logic.clone())], span)?;
                self.checked(&value.checks, next)
            }
            Kind::Assign(writes) => {
                let values = writes.iter().map(|(variable, value)| (variable.name(), value.value.logic.clone()));
                let next = self.substituted(post, values.collect(), span)?;
                self.checked(writes.iter().flat_map(|(_, value)| &value.checks), next)
            }
            Kind::Split(head, tail, list) => {
                let shape =
                    build.apply("=", [list.value.logic.clone(), build.apply("Cons", [head.term(), tail.term()])]);
                self.checked(&list.checks, self.for_any(&[head.clone(), tail.clone()], build.implies(shape, post)))
            }
            Kind::Block(body) => self.block(body, post, exits)?,
            Kind::If(arm, otherwise) => {
                let (yes, no) = (self.block(&arm.body, post.clone(), exits)?, self.block(otherwise, post, exits)?);
                self.checked(&arm.guard.checks, self.branch(arm.guard.value.logic.clone(), yes, no))
            }
            Kind::Guarded(arms, some_guard) => {
                let cases = self.arms(arms, &post, exits)?;
                self.checked(arms.iter().flat_map(|arm| &arm.guard.checks).chain([some_guard]), cases)
            }
            Kind::Loop(each) => self.iteration(each, post, exits)?,
            Kind::Call(call) => self.call(call, post)?,
        })
    }

    fn iteration(&mut self, each: &Loop, post: Term, exits: Exits) -> Result<Term> {
        let (build, span) = (self.build, each.head);
        let inferred = self.inferred.get(&each.head).into_iter().flatten().cloned();
        let invariant = build.all(formulas(&each.invariants).into_iter().chain(inferred));
        let (mut again, mut snapshots) = (invariant.clone(), Vec::new());
        if let Some(variant) = each.variant.as_ref().filter(|_| self.total) {
            snapshots.extend(variant.terms().into_iter().map(|measure| (self.supply.numbered("variant"), measure)));
            let before = snapshots.iter().map(|(name, _)| build.variable(*name)).collect();
            again = build.and(build.decreases(before, variant.terms()), again);
        }
        let step = each.counter.iter().map(|counter| (counter.variable.name(), counter.successor(build)));
        let again = self.substituted(again, step.collect(), span)?;
        let exits = Exits { on_break: &post, on_continue: &again, ..exits };
        let taken = match &each.arms[..] {
            [only] => self.block(&only.body, again.clone(), exits)?,
            arms => self.arms(arms, &again, exits)?,
        };
        if self.expanding.is_empty() {
            self.after_body.insert(each, again);
        }
        let turn =
            self.branch(build.any(each.arms.iter().map(|arm| arm.guard.value.logic.clone())), taken, post.clone());
        let turn =
            self.substituted(self.checked(each.arms.iter().flat_map(|arm| &arm.guard.checks), turn), snapshots, span)?;
        let known =
            each.counter.iter().fold(invariant.clone(), |known, counter| build.and(counter.in_range(build), known));
        let always = self.for_any(&carried::by(each, self.program), build.implies(known, turn));
        let Some(counter) = &each.counter else { return Ok(build.and(invariant, always)) };

        // The counter ends one past its range, and so perhaps outside its machine type.
        let always = build.forall(vec![counter.variable.binder()], always);
        let first = self.substituted(invariant, vec![(counter.variable.name(), counter.first.0.term())], span)?;
        let whole = self.branch(counter.is_entered(build), build.and(first, always), post);
        let range = [&counter.first, &counter.last];
        let whole = self.substituted(
            whole,
            range.map(|(bound, value)| (bound.name(), value.value.logic.clone())).into(),
            span,
        )?;
        Ok(self.checked(range.into_iter().flat_map(|(_, value)| &value.checks), whole))
    }

    /// `post` is put in the callee's names, taken back through the callee, and put in the caller's names again.
    fn call(&mut self, call: &Call, mut post: Term) -> Result<Term> {
        let (build, callee) = (self.build, &self.program.procedures[call.callee]);
        let mut inward: Vec<_> =
            call.targets().zip(callee.outputs()).map(|(target, output)| (target.name(), output.term())).collect();
        let (targets, free): (FxHashSet<Name>, _) =
            (call.targets().map(|each| each.name()).collect(), Survey::of(&mut post).free);
        let mut outward = Vec::new();
        for name in callee
            .variables
            .iter()
            .map(|each| each.name())
            .filter(|name| free.contains_key(name) && !targets.contains(name))
        {
            let apart = self.supply.numbered("caller");
            inward.push((name, build.variable(apart)));
            outward.push((apart, build.variable(name)));
        }
        for (parameter, given) in callee.parameters.iter().zip(&call.arguments) {
            outward.extend([(parameter.variable.name(), given.term()), (parameter.old().name(), given.term())]);
        }
        let post = self.substituted(post, inward, call.span)?;
        let assigned = callee.parameters.iter().filter(|each| each.reference && each.initial.is_some());
        let changed: Vec<Local> = callee.results.iter().chain(assigned.map(|each| &each.variable)).cloned().collect();
        let by_contract = self.for_any(&changed, build.implies(build.all(formulas(&callee.ensures)), post.clone()));
        let inner = match callee.inline {
            false => by_contract,
            // As in Coma, a cycle of calls with no barrier on it cannot be proved.
            true if self.expanding.contains(&call.callee) => build.truth(false),
            true => {
                self.expanding.push(call.callee);
                let inner = self.body(callee, self.checked(&callee.ensures, post), Some(&by_contract))?;
                self.expanding.pop();
                inner
            }
        };
        let whole = self.substituted(self.checked(&callee.requires, inner), outward, call.span)?;
        let caller = self.expanding.last().map_or(self.procedure, |&index| &self.program.procedures[index]);
        let descent = call.descent(caller, self.program).filter(|_| self.total).map(|(formula, _)| formula);
        Ok(self.checked(call.checks(), descent.into_iter().fold(whole, |whole, descent| build.and(descent, whole))))
    }
}
