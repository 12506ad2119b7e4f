//! The generator's state, and what the calculus does with terms: assume, oblige, bind and assign.

use super::context::{Context, State, Value, View};
use super::coverage::{Coverage, Node};
use super::doubt::{Assumption, Doubts, Grounds, label_of};
use super::instance::{GlobalGroup, Instance};
use super::{Choice, Form, Location, Obligation, PathId, Paths};
use crate::coma::program::{Binding, Expr, Global, Mode, Role};
use crate::logic::dag::{Dag, Environment, Parts, Position, TRUE, TermId};
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::theory::Theory;
use crate::logic::types::Id;
use crate::source::Name;
use std::collections::BTreeMap;

pub(super) struct TooLarge;
pub(super) type Step = Result<(), TooLarge>;

pub(super) struct Generator<'p, 'd> {
    pub dag: &'d mut Dag,
    theory: &'p Theory,
    pub form: Form,
    pub position: Position,
    pub budget: usize,
    /// Orders bindings, and numbers locations.
    clock: u64,
    pub instances: Vec<Instance<'p>>,
    /// The top-level groups met so far, by the id of their first member.
    pub globals: BTreeMap<Id, GlobalGroup<'p>>,
    pub paths: Paths,
    pub obligations: Vec<Obligation>,
    pub choices: Vec<Choice>,
    pub entries: Vec<PathId>,
    /// With this, no term is built: the run only notes what it would check.
    pub coverage: Option<Coverage>,
    pub doubts: Option<Doubts<'p>>,
}

impl<'p, 'd> Generator<'p, 'd> {
    pub fn new(dag: &'d mut Dag, theory: &'p Theory, form: Form, budget: usize) -> Self {
        let (instances, obligations, choices) = (Vec::new(), Vec::new(), Vec::new());
        Generator {
            dag,
            theory,
            form,
            position: Position::Goal,
            budget,
            clock: 1,
            instances,
            globals: BTreeMap::new(),
            paths: Paths::default(),
            obligations,
            choices,
            entries: Vec::new(),
            coverage: None,
            doubts: None,
        }
    }

    /// Adds `∀π. C[0,1](b)` for a top-level handler, and returns the terms that stand for its parameters.
    pub fn verify(&mut self, global: &'p Global) -> Result<Vec<(Name, TermId)>, TooLarge> {
        let handler = global.handler();
        if !handler.body.hides {
            return Ok(Vec::new());
        }
        let context = self.global_group(&global.group).context.clone();
        self.check(handler, context, State::default())?;
        self.expand_globals()?;
        let names = handler.signature.variables().map(|var| var.name);
        Ok(names.zip(self.choices[0].values.iter().map(|&(_, term)| term)).collect())
    }

    /// Remembers where the owner's own hidden code starts: before it, only its parameters have been made up.
    pub fn note_barrier(&mut self, mode: Mode, state: &State) {
        if mode == Mode::DEFINITION && self.choices.len() == 1 {
            self.entries.push(state.path);
        }
    }

    pub fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    pub fn set(&mut self, context: &mut Context, id: Id, value: Value) {
        context.bindings.insert(id.0, (value, self.tick()));
    }

    pub fn switched_off(&mut self, context: Context) -> Context {
        Context { off_since: self.tick(), ..context }
    }

    pub fn allocate(&mut self, value: TermId, state: &mut State) -> Location {
        let location = self.tick();
        state.store.insert(location, value);
        location
    }

    pub fn term(&mut self, term: &Term, context: &Context, state: &State) -> TermId {
        if self.coverage.is_some() {
            return TRUE;
        }
        self.dag.instantiate(term, self.theory, &View(context, state), Position::Plain)
    }

    pub fn assume(&mut self, formula: &Term, grounds: Grounds, context: &Context, state: &mut State) {
        let fact = match self.doubts.take() {
            None => self.term(formula, context, state),
            Some(mut doubts) => {
                let call = context.site.map(|site| (site.span, site.callee));
                let mut facts = Parts::new();
                for part in doubts.parts(formula) {
                    let assumption = Assumption { clause: formula.bare().span, part: label_of(part), grounds, call };
                    let fact = self.term(part, context, state);
                    facts.push(doubts.weakened(self.dag, &assumption, fact));
                }
                self.doubts = Some(doubts);
                self.dag.and(&facts)
            }
        };
        state.path = self.paths.assume(state.path, fact);
    }

    pub fn oblige(&mut self, assertion: &Expr, formula: &Term, role: Role, context: &Context, state: &State) {
        let marker = context.contract.and_then(|call| call.marker);
        let repeated = marker.map(|marker| state.store.get(marker).is_some());
        if let Some(coverage) = &mut self.coverage {
            coverage.checked.push(Node::of(assertion));
            if matches!(formula.bare().kind, TermKind::Bool(true)) {
                return;
            }
            coverage.obliging.extend(context.within);
            if coverage.wants_duties {
                let duty = Obligation::of_assertion(state.path, TRUE, formula, role, context, repeated);
                coverage.duties.push((Some(Node::of(assertion)), duty));
            }
            return;
        }
        let view = View(context, state);
        let goal = self.dag.instantiate(formula, self.theory, &view, self.position);
        let mut obligation = Obligation::of_assertion(state.path, goal, formula, role, context, repeated);
        if goal != TRUE {
            let mut seen = rustc_hash::FxHashSet::default();
            formula.walk(&mut |term| match term.kind {
                TermKind::Var(var) if context.bindings.get(var.id.0).is_some() && seen.insert(var.id) => {
                    obligation.values.push((var.name, view.value(var)))
                }
                _ => {}
            });
        }
        self.obligations.push(obligation);
    }

    pub fn bind(&mut self, bindings: &[Binding], context: &mut Context, state: &mut State) {
        for binding in bindings {
            let value = self.term(&binding.value, context, state);
            let value =
                if binding.reference { Value::Reference(self.allocate(value, state)) } else { Value::Term(value) };
            self.set(context, binding.var.id, value);
        }
    }

    pub fn assign(&mut self, writes: &[(Var, Term)], context: &Context, state: &mut State) {
        let values: Parts = writes.iter().map(|(_, value)| self.term(value, context, state)).collect();
        writes
            .iter()
            .zip(values)
            .for_each(|((reference, _), value)| state.store.insert(context.location(*reference), value));
    }
}
