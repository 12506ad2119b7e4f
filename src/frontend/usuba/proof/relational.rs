//! Section 3.2: equations are constraints, and a node has a meaning when they have exactly one solution.
//!
//! A cell that an equation defines from cells already known is replaced by that definition, which loses no solution
//! and adds none. What is left for the solver is an unknown for each cell that is read too early or never defined, and
//! a constraint for each equation on a cell that already has a value.

use super::circuit::{Circuit, Wire};
use super::emit::Emitter;
use super::goal::{differing, wires};
use crate::frontend::usuba::body::{Body, Cell, widths};
use crate::frontend::usuba::schedule::sort;
use crate::frontend::usuba::semantics::{Evaluator, Store};
use crate::logic::syntax::{Connective, Quantifier};
use crate::source::{Name, Result};

pub struct System<'c> {
    circuit: &'c mut Circuit,
    pub unknowns: Vec<Wire>,
    pub constraints: Vec<(Wire, Wire)>,
    steps: u64,
}

impl<'c> System<'c> {
    pub fn new(circuit: &'c mut Circuit) -> Self {
        System { circuit, unknowns: Vec::new(), constraints: Vec::new(), steps: 0 }
    }

    fn value(&mut self, body: &Body, store: &mut Store<Wire>, cell: Cell) -> Wire {
        *store[cell].get_or_insert_with(|| {
            let unknown = self.circuit.free(body.variable_of(cell).ty.word.width());
            self.unknowns.push(unknown);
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
                self.constraints.extend(differing(&[known], &[value]));
            }
        }
        Ok(body.results.iter().map(|&cell| self.value(body, &mut store, cell)).collect())
    }
}

/// For all inputs, the equations of `body` and of its callees have a solution, and no second one.
pub fn state_one_solution(emitter: &mut Emitter, owner: Name, body: &Body) -> Result<()> {
    let mut circuit = Circuit::default();
    let inputs: Vec<Wire> = widths(body.inputs()).into_iter().map(|width| circuit.free(width)).collect();
    let mut solve = || {
        let mut system = System::new(&mut circuit);
        system.call(body, &inputs).map(|_| (system.unknowns, system.constraints))
    };
    let ((unknowns, constraints), (rivals, rival_constraints)) = (solve()?, solve()?);
    let (gates, name) = (&circuit.gates, body.name.name);
    emitter.span = body.name.span;

    let holds = emitter.equal(gates, &constraints);
    let holds = emitter.bind(gates, &circuit.cone(wires(&constraints)), holds);
    let exists = emitter.quantify(Quantifier::Exists, gates, &unknowns, holds);
    let exists = emitter.quantify(Quantifier::Forall, gates, &inputs, exists);
    emitter.goal(owner, exists.explained("existence", &format!("the equations of {name} have a solution")));

    let both = [constraints, rival_constraints].concat();
    let same = emitter.equal(gates, &differing(&unknowns, &rivals));
    let unique = emitter.equal(gates, &both).connect(Connective::Implies, same);
    let unique = emitter.bind(gates, &circuit.cone(wires(&both)), unique);
    let unique = emitter.quantify(Quantifier::Forall, gates, &[inputs, unknowns, rivals].concat(), unique);
    emitter.goal(owner, unique.explained("uniqueness", &format!("the equations of {name} have at most one solution")));
    Ok(())
}
