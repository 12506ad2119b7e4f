//! Section 3.2: equations are constraints, and a node has a meaning when they have exactly one solution.
//!
//! A cell that an equation defines from cells already known is replaced by that definition, which loses no solution
//! and adds none. What is left for the solver is an unknown for each cell that is read too early or never defined, and
//! a constraint for each equation on a cell that already has a value.

use super::circuit::Circuit;
use super::emit::{Emitted, Emitter};
use super::gate::{Pair, Wire, differing};
use crate::frontend::usuba::body::{Body, Cell};
use crate::frontend::usuba::schedule::sort;
use crate::frontend::usuba::semantics::{Evaluator, Store};
use crate::source::Result;

/// The outputs of a node, in terms of unknowns that the constraints bind.
#[derive(Default)]
pub struct Solution {
    pub outputs: Vec<Wire>,
    pub unknowns: Vec<Wire>,
    pub constraints: Vec<Pair>,
}

pub fn solve(circuit: &mut Circuit, body: &Body, inputs: &[Wire]) -> Emitted<Solution> {
    let mut system = System { circuit, solution: Solution::default(), steps: 0 };
    let outputs = system.call(body, inputs)?;
    Ok(Solution { outputs, ..system.solution })
}

struct System<'c> {
    circuit: &'c mut Circuit,
    solution: Solution,
    steps: u64,
}

impl System<'_> {
    fn value(&mut self, body: &Body, store: &mut Store<Wire>, cell: Cell) -> Wire {
        *store[cell].get_or_insert_with(|| {
            let unknown = self.circuit.free(body.variable_of(cell).ty.word.width());
            self.solution.unknowns.push(unknown);
            unknown
        })
    }
}

impl Evaluator for System<'_> {
    type Domain = Circuit;

    fn domain(&mut self) -> &mut Circuit {
        self.circuit
    }

    fn steps(&mut self) -> &mut u64 {
        &mut self.steps
    }

    fn call(&mut self, body: &Body, inputs: &[Wire]) -> Result<Vec<Wire>> {
        let mut store = self.enter(body, inputs)?;
        for equation in sort(body).0.into_iter().map(|index| &body.equations[index]) {
            for &cell in &equation.reads {
                self.value(body, &mut store, cell);
            }
            let values = self.evaluate(body, equation, |cell| store[cell])?;
            for (&(cell, _), value) in equation.writes.iter().zip(values) {
                let known = *store[cell].get_or_insert(value);
                self.solution.constraints.extend(differing(&[known], &[value]));
            }
        }
        Ok(body.results.iter().map(|&cell| self.value(body, &mut store, cell)).collect())
    }
}

/// For all inputs, the equations of `body` and of its callees have a solution, and no second one.
pub fn state_one_solution(emitter: &mut Emitter, body: &Body) -> Emitted<()> {
    let name = body.name.name;
    emitter.owner = body.name;
    let mut circuit = emitter.circuit();
    let inputs = circuit.inputs(body.inputs());
    let one = solve(&mut circuit, body, &inputs)?;
    let rival = solve(&mut circuit, body, &inputs)?;
    let mut writer = emitter.writer(&circuit.gates)?;
    let terms = writer.terms;

    let holds = writer.bind(&one.constraints, writer.equal(&one.constraints))?;
    let exists = terms.forall(writer.variables(&inputs), terms.exists(writer.variables(&one.unknowns), holds));

    let both = [one.constraints, rival.constraints].concat();
    let same = writer.equal(&differing(&one.unknowns, &rival.unknowns));
    let unique = writer.bind(&both, terms.implies(writer.equal(&both), same))?;
    let unique = terms.forall(writer.variables(&[inputs, one.unknowns, rival.unknowns].concat()), unique);

    emitter.goal("existence", &format!("the equations of {name} have a solution"), exists)?;
    emitter.goal("uniqueness", &format!("the equations of {name} have at most one solution"), unique)?;
    emitter.state_rewrites(&circuit)
}
