//! Lowers lemmas and equivalences to Coma goals over bit vectors.
//!
//! A claim's calls are inlined into one `circuit`. `sample` looks for a counterexample; failing that, `sweep` merges
//! the gates that the solver proves equal; `emit` writes what is left, with each of those equalities.

mod circuit;
mod emit;
mod equivalence;
mod goal;
mod relational;
mod replay;
mod sample;
mod sweep;

pub use equivalence::{Side, equivalence};

use super::Options;
use super::body::{Body, widths};
use super::semantics::Evaluator;
use super::types::Size;
use super::typing::Program;
use crate::coma::module::Errors;
use crate::frontend::{Context, Lowered};
use crate::logic::syntax::{Connective, Quantifier};
use crate::source::{Diagnostic, Result, SourceFile};
use circuit::{Circuit, Wire};
use emit::Emitter;
use goal::{Goal, differing, wires};
use relational::{System, state_one_solution};
use replay::{LEMMA, Replayer, Subject};
use rustc_hash::{FxHashMap, FxHashSet};

fn is_generic(body: &Body) -> bool {
    body.inputs().iter().chain(body.outputs()).any(|variable| matches!(variable.ty.word.size, Size::Variable(_)))
}

/// The word size at which to prove something of `body`. One bit stands for all sizes only if it is bitwise.
fn proof_size(body: &Body, options: &Options) -> Result<u32, Errors> {
    options.word_size.or((body.is_bitwise || !is_generic(body)).then_some(1)).ok_or_else(|| {
        let message = format!("`{}` cannot be proved for every word size at once", body.name.name);
        let help = "it shifts, computes or uses constants on `v` words: give them a size, or pass --word-size";
        vec![Diagnostic::error(body.name.span, message).with_help(help)]
    })
}

fn state_lemma(emitter: &mut Emitter, body: &Body, context: Context) -> Result<()> {
    let mut circuit = Circuit::default();
    let inputs: Vec<Wire> = widths(body.inputs()).into_iter().map(|width| circuit.free(width)).collect();
    let mut system = System::new(&mut circuit);
    let outputs = system.call(body, &inputs)?;
    let (unknowns, constraints) = (system.unknowns, system.constraints);
    let (left, right) = outputs.split_at(outputs.len() / 2);
    let (owner, span, pairs) = (body.name.name, body.equations[0].span, differing(left, right));
    let size = context.options.usuba.word_size.map(|size| format!(", with `v` words of {size} bits"));
    let explanation = format!("the two sides are equal{}", size.unwrap_or_default());
    if unknowns.is_empty() && constraints.is_empty() {
        Goal { owner, kind: LEMMA, explanation, span, circuit, inputs, pairs }.state(emitter, context.oracle);
        return Ok(());
    }
    // Only under `--relational`. The lemma holds in every solution, which says nothing unless there is one.
    state_one_solution(emitter, owner, body)?;
    emitter.span = span;
    let gates = &circuit.gates;
    let claim = emitter.equal(gates, &constraints).connect(Connective::Implies, emitter.equal(gates, &pairs));
    let claim = emitter.bind(gates, &circuit.cone(wires(&[constraints, pairs].concat())), claim);
    let claim = emitter.quantify(Quantifier::Forall, gates, &[inputs, unknowns].concat(), claim);
    emitter.goal(owner, claim.explained(LEMMA, &explanation));
    Ok(())
}

pub fn lower(mut program: Program, source: &SourceFile, context: Context) -> Result<Lowered, Errors> {
    let options = program.options;
    if !options.relational {
        program.check_schedules()?;
    }
    let (mut emitter, mut subjects) = (Emitter::default(), FxHashMap::default());
    let called: FxHashSet<_> = program.bodies.iter().filter(|(_, body)| !is_generic(body)).map(|each| each.0).collect();
    for node in program.nodes() {
        let definition = &program.definitions[node.definition];
        if !definition.is_lemma() && !options.relational {
            continue;
        }
        let generic = program.generic(node).filter(|_| definition.inputs.iter().all(|input| input.ty.is_some()));
        let size = match generic.map(|generic| proof_size(&generic, options)) {
            Some(Ok(size)) => size,
            Some(Err(errors)) if definition.is_lemma() || !called.contains(&node) => return Err(errors),
            _ => {
                let message = format!("`{}` has a solution to prove only as part of its callers", definition.name.name);
                program.warnings.push(Diagnostic::warning(definition.name.span, message));
                continue;
            }
        };
        let body = program.root(node, size, &[])?;
        if definition.is_lemma() {
            state_lemma(&mut emitter, &body, context).map_err(|error| vec![error])?;
            subjects.insert(body.name.name, Subject::Lemma(body));
        } else {
            state_one_solution(&mut emitter, body.name.name, &body).map_err(|error| vec![error])?;
        }
    }
    if subjects.is_empty() && !options.relational {
        program.warnings.push(Diagnostic::warning(source.span(0, 0), "this file has no lemma to verify"));
    }
    let replayer = Replayer { subjects, options: options.clone() };
    Ok(Lowered { coma: emitter.finish(), warnings: program.warnings, replay: Some(Box::new(replayer)) })
}
