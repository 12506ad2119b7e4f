//! Asks the solver for a short run that fails, on small values.
//!
//! The handler is run on symbolic values, with loops unrolled and quantifiers written out, so the query has no
//! quantifier and `sat` comes quickly. What it finds is only a proposal: the interpreter then checks it.

mod fresh;
mod laws;
mod library;
mod paths;
mod quantifiers;
mod query;
mod scalars;
mod terms;
mod values;

use super::proved::Proved;
use super::reach::Axiom;
use super::target::{Claim, Target};
use crate::coma::interpreter::Choice;
use crate::logic::eval::guards::Regions;
use crate::logic::eval::{Entry, Interpretation};
use crate::logic::int_map::IntMap;
use crate::logic::term::Term;
use crate::logic::theory::{Instance, Theory};
use crate::logic::types::{Head, Id, Type};
use crate::logic::value::Value;
use fresh::{Carrier, Row, Subject};
use laws::Demand;
use paths::{Exploration, Hit};
use query::{Query, Valuation};
use rustc_hash::FxHashMap;
use scalars::{FALSE, Node, TRUE, Unknown};
use std::rc::Rc;
use values::{Symbolic, Values};

pub use library::LONGEST;
pub use query::Logic;

/// Bounds on the numbers of a run, tried once some run is known.
const SMALL: [u8; 3] = [2, 12, 120];

/// Times that a shorter run is asked for.
const SHORTENINGS: usize = 3;

/// How far one search goes.
#[derive(Clone, Copy)]
pub struct Bounds {
    /// Elements of a sequence.
    pub length: usize,
    /// Levels of a recursive value.
    pub depth: usize,
    /// Values of an abstract type.
    pub values: usize,
    /// Stretches of a path between two forks.
    pub turns: usize,
    /// Arrivals at the target.
    pub hits: usize,
    /// Times that axioms are applied to what axioms gave.
    pub rounds: usize,
    /// Of symbolic evaluation.
    pub steps: usize,
    /// In the solver's resource units.
    pub budget: u64,
}

pub trait Solver {
    /// What `readings` print, if the declarations and assertions have a model.
    fn model(&mut self, stated: String, readings: &str, logic: Logic, budget: u64) -> Option<String>;

    /// Whether this fact of the theory is proved from those before it.
    fn is_redundant(&mut self, fact: usize) -> bool;

    fn is_stopped(&self) -> bool;
}

/// All that a run needs to be repeated.
pub struct Witness {
    pub inputs: Vec<Value>,
    pub script: Vec<Choice>,
    /// Its domains are those that the run takes to be whole.
    pub interpretation: Interpretation,
    /// The values that the search gave each abstract type.
    pub carriers: FxHashMap<Type, Vec<Value>>,
    /// The instances of axioms that the tables must keep.
    pub instances: Vec<(Rc<Term>, IntMap<Value>)>,
}

/// Why a search has no run to propose.
pub enum Miss {
    /// No path within the bounds can fail the target, whatever its values.
    OutOfReach,
    /// The instances of axioms took all the steps.
    TooManyInstances,
    NoModel,
}

struct Found {
    valuation: Valuation,
    /// The first that holds.
    hit: usize,
    /// The size of its largest number, which saturates.
    largest: u8,
}

#[derive(Clone, Copy)]
struct Call {
    result: Symbolic,
    has_gap: bool,
}

/// The state of one search.
struct Engine<'t> {
    theory: &'t Theory,
    bounds: Bounds,
    values: Values,
    /// Those left.
    steps: usize,
    calls: FxHashMap<(Instance, Vec<Symbolic>), Call>,
    /// Counts the quantifiers and predicates met that cannot be evaluated, however small the values.
    gaps: usize,
    depth: usize,
    /// Calls under way that a recursion on a number made where its test was open.
    guessed_calls: usize,
    in_open_branch: bool,
    in_axiom: bool,
    rows: Vec<Row>,
    /// The data types that are the [subject](Axiom::subject) of an axiom.
    subjects: Vec<Head>,
    carriers: Vec<Carrier>,
    /// The unknown behind each scalar of a symbol's results.
    unknowns: FxHashMap<(Instance, usize), Unknown>,
    /// The arguments at one position of a table that are not scalars.
    seen: FxHashMap<(Subject, usize), Vec<Symbolic>>,
    /// For quantified variables that have no bounds.
    witnesses: Vec<(Id, Symbolic)>,
    regions: Regions,
    copies: FxHashMap<(*const Term, &'static [Type]), Rc<Term>>,
    /// Terms that must keep their address.
    kept: Vec<Rc<Term>>,
}

/// What is searched for, and under which axioms.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub theory: &'a Theory,
    pub axioms: &'a [Axiom<'a>],
    pub claim: &'a Claim<'a>,
    pub target: &'a Target,
    pub proved: &'a Proved<'a>,
}

pub fn search(problem: Problem, bounds: Bounds, solver: &mut dyn Solver) -> Result<Witness, Miss> {
    let mut engine = Engine::new(problem.theory, bounds);
    engine.subjects = problem.axioms.iter().filter_map(Axiom::subject).map(|var| var.ty.head).collect();
    let exploration = match problem.claim {
        Claim::Handler(entry) => paths::explore(&mut engine, entry, problem.target, problem.proved),
        Claim::Formula { variables, body } => {
            let inputs: Vec<Symbolic> = variables.iter().map(|var| engine.fresh(var.ty)).collect();
            let mut scope = IntMap::default();
            variables.iter().zip(&inputs).for_each(|(var, &input)| scope.insert(var.id.0, input));
            let value = engine.value(body, &scope);
            let fails = engine.values.is(engine.values.truth(value), false);
            engine.at_once(inputs, fails)
        }
    };
    if exploration.hits.is_empty() {
        return Err(Miss::OutOfReach);
    }
    engine.solve(exploration, problem.axioms, solver)
}

/// A value of `ty` in which each record meets its invariant.
pub fn inhabitant(theory: &Theory, ty: Type, bounds: Bounds, solver: &mut dyn Solver) -> Option<Witness> {
    let mut engine = Engine::new(theory, bounds);
    let value = engine.fresh(ty);
    let exploration = engine.at_once(vec![value], TRUE);
    engine.solve(exploration, &[], solver).ok()
}

impl<'t> Engine<'t> {
    fn new(theory: &'t Theory, bounds: Bounds) -> Self {
        Engine {
            theory,
            bounds,
            values: Values::default(),
            steps: bounds.steps,
            calls: FxHashMap::default(),
            gaps: 0,
            depth: 0,
            guessed_calls: 0,
            in_open_branch: false,
            in_axiom: false,
            rows: Vec::new(),
            subjects: Vec::new(),
            carriers: Vec::new(),
            unknowns: FxHashMap::default(),
            seen: FxHashMap::default(),
            witnesses: Vec::new(),
            regions: Regions::default(),
            copies: FxHashMap::default(),
            kept: Vec::new(),
        }
    }

    /// `false` once the steps are spent, or the terms outnumber them.
    fn spend(&mut self) -> bool {
        self.steps = if self.values.scalars.size() > self.bounds.steps { 0 } else { self.steps.saturating_sub(1) };
        self.steps > 0
    }

    /// Whether the run has had its share of the steps, and the rest is for the axioms.
    fn is_half_spent(&self) -> bool {
        self.steps < self.bounds.steps / 2 || self.values.scalars.size() > self.bounds.steps / 2
    }

    /// A run with no choice in it.
    fn at_once(&mut self, inputs: Vec<Symbolic>, fails: Node) -> Exploration {
        let mut conditions: Vec<_> = inputs.iter().map(|&input| self.values.is_whole(input)).collect();
        conditions.push(fails);
        Exploration { inputs, hits: vec![Hit { condition: self.values.scalars.all(&conditions), script: Vec::new() }] }
    }

    fn solve(mut self, exploration: Exploration, axioms: &[Axiom], solver: &mut dyn Solver) -> Result<Witness, Miss> {
        let conditions: Vec<_> = exploration.hits.iter().map(|hit| hit.condition).collect();
        let fails = self.values.scalars.any(&conditions);
        if fails == FALSE || solver.is_stopped() {
            return Err(Miss::NoModel);
        }
        let (lawful, demands) = laws::state(&mut self, axioms, solver);
        if !self.spend() && self.bounds.rounds > 1 {
            return Err(Miss::TooManyInstances);
        }
        let shortest = self.shortest(&conditions, lawful, solver).ok_or(Miss::NoModel)?;
        let best = self.smallest(shortest, &conditions, lawful, solver);
        Ok(self.witness(&exploration.inputs, &exploration.hits[best.hit], &demands, &best.valuation))
    }

    /// Most bugs show at the first arrival, which alone is a far easier question.
    fn shortest(&mut self, hits: &[Node], lawful: Node, solver: &mut dyn Solver) -> Option<Found> {
        if let Some(first) = self.earliest(&hits[..1], lawful, None, solver) {
            return Some(first);
        }
        let later = [&[FALSE], &hits[1..]].concat();
        let mut best = self.earliest(&later, lawful, None, solver)?;
        for _ in 0..SHORTENINGS {
            let Some(earlier) = self.earliest(&later[..best.hit], lawful, None, solver) else { break };
            best = earlier;
        }
        Some(best)
    }

    /// The same arrival, with numbers as small as the bounds make them.
    fn smallest(&mut self, found: Found, hits: &[Node], lawful: Node, solver: &mut dyn Solver) -> Found {
        let mut only = vec![FALSE; found.hit];
        only.push(hits[found.hit]);
        let [least, middle, greatest] = SMALL;
        let mut within = |bound: u8, found: &Found| {
            if bound < found.largest { self.earliest(&only, lawful, Some(bound), solver) } else { None }
        };
        match within(middle, &found) {
            Some(smaller) => within(least, &smaller).unwrap_or(smaller),
            None => within(if found.largest <= middle { least } else { greatest }, &found).unwrap_or(found),
        }
    }

    /// A model in which one of the `hits` holds, with no number beyond `bound`.
    fn earliest(&mut self, hits: &[Node], lawful: Node, bound: Option<u8>, solver: &mut dyn Solver) -> Option<Found> {
        let fails = self.values.scalars.any(hits);
        let goal = Some(self.values.scalars.and(fails, lawful)).filter(|&goal| goal != FALSE)?;
        let scalars = &self.values.scalars;
        let query = Query::new(scalars, goal);
        let stated = query.text.clone() + &bound.map_or(String::new(), |bound| query.smallness(scalars, bound));
        let reply = solver.model(stated, &query.readings(), query.logic, self.bounds.budget)?;
        let valuation = query.valuation(scalars, &reply).filter(|valuation| valuation.holds(lawful))?;
        let hit = hits.iter().position(|&hit| valuation.holds(hit))?;
        Some(Found { hit, largest: query.largest(scalars, &valuation), valuation })
    }

    fn witness(&self, inputs: &[Symbolic], hit: &Hit, demands: &[Demand], valuation: &Valuation) -> Witness {
        let read = |value| self.values.read(value, valuation);
        let read_all = |values: &[Symbolic]| self.values.read_all(values, valuation);
        let (mut interpretation, mut carriers) = (Interpretation::default(), FxHashMap::default());
        for row in self.rows.iter().filter(|row| valuation.holds(row.present)) {
            let (Subject::Symbol((symbol, _)), arguments) = (row.subject, read_all(&row.arguments)) else { continue };
            if interpretation.look_up(symbol, &arguments).is_none() {
                interpretation.tables.entry(symbol).or_default().push(Entry { arguments, result: read(row.result) });
            }
        }
        for &(var, witness) in &self.witnesses {
            let (known, value) = (interpretation.witnesses.entry(var).or_default(), read(witness));
            if !matches!(value, Value::Unspecified(_)) && known.iter().all(|other| other.equals(&value) != Some(true)) {
                known.push(value);
            }
        }
        for carrier in &self.carriers {
            let Some(symbol) = carrier.ty.symbol() else { continue };
            let numbers = 0..valuation.count(carrier.size) as u32;
            let values: Vec<Value> = numbers.map(|number| Value::Abstract(symbol.name, number)).collect();
            if valuation.holds(carrier.closed) && !carrier.ty.has_vars {
                interpretation.domains.insert(carrier.ty, values.clone());
            }
            carriers.insert(carrier.ty, values);
        }
        let instance = |demand: &Demand| {
            let mut values = IntMap::default();
            demand.values.iter().for_each(|&(var, value)| values.insert(var.id.0, read(value)));
            (demand.formula.clone(), values)
        };
        let choice = |choice: &Choice<Symbolic>| Choice { handler: choice.handler, values: read_all(&choice.values) };
        Witness {
            inputs: read_all(inputs),
            script: hit.script.iter().map(choice).collect(),
            interpretation,
            carriers,
            instances: demands.iter().filter(|demand| valuation.holds(demand.condition)).map(instance).collect(),
        }
    }
}
