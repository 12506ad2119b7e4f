//! The claims of `comav verify`: each lemma, and under `--relational` that each node has one solution.

use super::emit::{Emitted, Emitter};
use super::gate::differing;
use super::goal::Goal;
use super::relational::{Solution, solve, state_one_solution};
use super::replay::{LEMMA, Replayer, Subject};
use crate::coma::module::Errors;
use crate::frontend::usuba::body::{Body, NodeId, Step};
use crate::frontend::usuba::options::Options;
use crate::frontend::usuba::typing::Program;
use crate::frontend::{Context, Lowered};
use crate::logic::syntax::Ident;
use crate::source::{Diagnostic, SourceFile};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The word size at which to prove something of `body`. One bit stands for all sizes only if it is bitwise.
pub fn proof_size(body: &Body, options: &Options) -> Result<u32, Errors> {
    options.word_size.or((body.is_bitwise || body.is_sized).then_some(1)).ok_or_else(|| {
        let message = format!("`{}` cannot be proved for every word size at once", body.name.name);
        let help = "it shifts, computes or uses constants on `v` words: give them a size, or pass --word-size";
        vec![Diagnostic::error(body.name.span, message).with_help(help)]
    })
}

/// The size at which to prove something of `node` alone, or why only a call can give it a meaning.
fn root_size(program: &Program, node: NodeId) -> Result<u32, Errors> {
    let definition = &program.definitions[node.definition];
    let Some(generic) = program.generic(node).filter(|_| !definition.has_nat_parameter()) else {
        let message = format!("`{}` cannot be proved for every value of its `nat` parameters", definition.name.name);
        return Err(vec![Diagnostic::error(definition.name.span, message).with_help("call it from another node")]);
    };
    proof_size(&generic, program.options)
}

/// The nodes that `roots` call, directly or not.
fn callees(roots: &[Arc<Body>]) -> FxHashSet<NodeId> {
    let mut waiting = Vec::from_iter(roots);
    let mut seen = FxHashSet::default();
    let mut nodes = FxHashSet::default();
    while let Some(body) = waiting.pop() {
        for step in body.equations.iter().flat_map(|equation| &equation.steps) {
            if let Step::Call(callee, _) = step {
                nodes.insert(callee.node);
                if seen.insert(Arc::as_ptr(callee)) {
                    waiting.push(callee);
                }
            }
        }
    }
    nodes
}

fn state_lemma(emitter: &mut Emitter, body: &Body) -> Emitted<()> {
    let mut circuit = emitter.circuit();
    let inputs = circuit.inputs(body.inputs());
    let Solution { outputs, unknowns, constraints } = solve(&mut circuit, body, &inputs)?;
    let (left, right) = outputs.split_at(outputs.len() / 2);
    let pairs = differing(left, right);
    let size = emitter.context.options.usuba.word_size.map(|size| format!(", with `v` words of {size} bits"));
    let explanation = format!("the two sides are equal{}", size.unwrap_or_default());
    let owner = Ident { span: body.equations[0].span, ..body.name };
    if unknowns.is_empty() && constraints.is_empty() {
        emitter.owner = owner;
        return Goal { circuit, inputs, pairs }.state(emitter, LEMMA, &explanation);
    }
    // Only under `--relational`. The lemma holds in every solution, which says nothing unless there is one.
    state_one_solution(emitter, body)?;
    emitter.owner = owner;
    let mut writer = emitter.writer(&circuit.gates)?;
    let claim = writer.terms.implies(writer.equal(&constraints), writer.equal(&pairs));
    let claim = writer.bind(&[constraints, pairs].concat(), claim)?;
    let claim = writer.terms.forall(writer.variables(&[inputs, unknowns].concat()), claim);
    emitter.goal(LEMMA, &explanation, claim)?;
    emitter.state_rewrites(&circuit)
}

pub fn lower(mut program: Program, source: &SourceFile, context: Context) -> Result<Lowered, Errors> {
    let options = program.options;
    if !options.relational {
        program.check_schedules()?;
    }
    let mut emitter = Emitter::new(source, context)?;
    let mut subjects = FxHashMap::default();
    let mut stated = Vec::new();
    let mut left_to_callers = Vec::new();
    for node in program.nodes() {
        let is_lemma = program.definitions[node.definition].is_lemma();
        if !is_lemma && !options.relational {
            continue;
        }
        let body = match root_size(&program, node) {
            Ok(size) => program.root(node, size, &[])?,
            Err(errors) if is_lemma => return Err(errors),
            Err(errors) => {
                left_to_callers.push((node, errors));
                continue;
            }
        };
        if is_lemma {
            state_lemma(&mut emitter, &body)?;
            subjects.insert(body.name.name, Subject::Lemma(body.clone()));
        } else {
            state_one_solution(&mut emitter, &body)?;
        }
        stated.push(body);
    }
    // A node that no obligation covers would pass without a proof.
    let covered = callees(&stated);
    for (node, errors) in left_to_callers {
        if !covered.contains(&node) {
            return Err(errors);
        }
        let name = program.definitions[node.definition].name;
        let message = format!("`{}` has a solution to prove only as part of its callers", name.name);
        program.warnings.push(Diagnostic::warning(name.span, message));
    }
    if subjects.is_empty() && !options.relational {
        program.warnings.push(Diagnostic::warning(source.span(0, 0), "this file has no lemma to verify"));
    }
    let replayer = Replayer { subjects, options: options.clone() };
    Ok(Lowered { coma: emitter.finish().into(), warnings: program.warnings, replay: Some(Box::new(replayer)) })
}
