//! The claim of `comav equiv`: two nodes, perhaps of two files, map the same input bits to the same output bits.

use super::circuit::Circuit;
use super::emit::Emitter;
use super::gate::{Wire, differing};
use super::goal::Goal;
use super::lemma::proof_size;
use super::replay::{EQUIVALENCE, Replayer, Subject};
use crate::coma::module::Errors;
use crate::frontend::usuba::body::{self, Body, NodeId, Variable, widths};
use crate::frontend::usuba::semantics::{Domain, Evaluator, Machine, Semantics};
use crate::frontend::usuba::typing::Program;
use crate::frontend::usuba::{include, types};
use crate::frontend::{Context, Lowered};
use crate::source::{Diagnostic, SourceFile};
use std::sync::Arc;

pub struct Side<'a> {
    pub source: &'a SourceFile,
    /// By default `main`, or else the last node.
    pub node: Option<&'a str>,
}

/// The same bits, as words of other widths.
fn regroup(circuit: &mut Circuit, words: &[Wire], widths: &[u32]) -> Vec<Wire> {
    let own: Vec<u32> = words.iter().map(|&word| circuit.gates[word].width).collect();
    if own == widths {
        return words.to_vec();
    }
    let bits = circuit.unpack(words, own);
    circuit.pack(&bits, widths.iter().copied())
}

fn choose(program: &Program, spelled: Option<&str>) -> Result<(NodeId, Arc<Body>), Errors> {
    program.check_schedules()?;
    let node = program.entry(spelled)?;
    let definition = &program.definitions[node.definition];
    let is_plain = !definition.is_lemma() && !definition.has_nat_parameter();
    let message = format!("`{}` cannot be compared: it is a lemma, or has a `nat` parameter", definition.name.name);
    let body = program.generic(node).filter(|_| is_plain);
    Ok((node, body.ok_or_else(|| vec![Diagnostic::error(definition.name.span, message)])?))
}

/// For each bit of the inputs and of the outputs, with one bit to a word of variable size: whether it is such a word.
fn generic_bits(body: &Body) -> Vec<bool> {
    let variables = body.inputs().iter().chain(body.outputs());
    variables.flat_map(|each| std::iter::repeat_n(each.ty.word.is_generic(), each.ty.bits())).collect()
}

fn has_generic(body: &Body) -> bool {
    body.inputs().iter().chain(body.outputs()).any(|each| each.ty.word.is_generic())
}

fn unaligned(one: &Body, other: &Body) -> Errors {
    let message = "the nodes cannot be compared for every word size at once: their `v` words do not face each other";
    vec![
        Diagnostic::error(one.name.span, message)
            .with_related(other.name.span, "the other node")
            .with_help("pass --word-size"),
    ]
}

/// The size at which the words of variable size in `generic` face words of `other`, one for one.
fn size_facing(generic: &Body, other: &Body) -> Option<u32> {
    let own = body::types(generic.inputs());
    let others = body::types(other.inputs());
    let facing = types::words(&own).zip(types::words(&others)).find(|(own, _)| own.is_generic());
    let same_count = types::count(&own) == types::count(&others);
    (!has_generic(other)).then(|| facing.filter(|_| same_count).map_or(1, |(_, word)| word.width()))
}

fn check_interfaces(first: &Body, second: &Body) -> Result<(), Errors> {
    let bits = |variables: &[Variable]| variables.iter().map(|variable| variable.ty.bits()).sum::<usize>();
    let sides = [("takes", first.inputs(), second.inputs()), ("returns", first.outputs(), second.outputs())];
    let Some((verb, own, others)) = sides.into_iter().find(|(_, own, others)| bits(own) != bits(others)) else {
        return Ok(());
    };
    let account = |body: &Body, variables: &[Variable]| {
        format!(
            "`{}` {verb} `{}`, which is {} bits",
            body.name.name,
            types::show(&body::types(variables)),
            bits(variables)
        )
    };
    let message = format!("the nodes cannot be compared: {}, and {}", account(first, own), account(second, others));
    Err(vec![Diagnostic::error(first.name.span, message).with_related(second.name.span, "the other node")])
}

pub fn equivalence(sides: [Side; 2], context: Context) -> Result<Lowered, Errors> {
    let options = &context.options.usuba;
    let read = |side: &Side| include::definitions(side.source, context.library);
    let definitions = [read(&sides[0])?, read(&sides[1])?];
    let mut programs = [Program::new(&definitions[0], options)?, Program::new(&definitions[1], options)?];
    let chosen = [choose(&programs[0], sides[0].node)?, choose(&programs[1], sides[1].node)?];
    let declared = (0..2).find_map(|side| programs[side].declared_size(chosen[side].0));
    let mut instance = |side: usize| {
        let (node, generic) = &chosen[side];
        let (_, other) = &chosen[1 - side];
        let implied = size_facing(generic, other).or(declared).filter(|_| has_generic(generic));
        let size = match options.word_size.or(implied) {
            Some(size) => size,
            None if has_generic(generic) && generic_bits(generic) != generic_bits(other) => {
                return Err(unaligned(generic, other));
            }
            None => proof_size(generic, options)?,
        };
        programs[side].root(*node, size, &[])
    };
    let first = instance(0)?;
    let second = instance(1)?;
    check_interfaces(&first, &second)?;

    let mut emitter = Emitter::new(sides[0].source, context)?;
    emitter.owner = first.name;
    let mut circuit = emitter.circuit();
    let inputs = circuit.inputs(first.inputs());
    let is_sliced_alike = widths(first.inputs()) == widths(second.inputs());
    let mut outputs = |body: &Body| {
        let mut own = regroup(&mut circuit, &inputs, &widths(body.inputs()));
        if !is_sliced_alike {
            own.iter_mut().for_each(|word| *word = circuit.spread(*word));
        }
        let results = Machine::new(&mut circuit, Semantics::Topological).call(body, &own)?;
        Ok::<_, Errors>(regroup(&mut circuit, &results, &widths(first.outputs())))
    };
    let pairs = differing(&outputs(&first)?, &outputs(&second)?);

    let named =
        |side: usize, body: &Arc<Body>| (format!("{}:{}", sides[side].source.path, body.name.name), body.clone());
    let pair = [named(0, &first), named(1, &second)];
    let owner = first.name.name;
    let explanation = format!("{owner} equals {} on {}", second.name.name, types::show(&body::types(first.inputs())));
    Goal { circuit, inputs, pairs }.state(&mut emitter, EQUIVALENCE, &explanation)?;
    let replayer =
        Replayer { subjects: [(owner, Subject::Pair(pair))].into_iter().collect(), options: options.clone() };
    let mut warnings = std::mem::take(&mut programs[0].warnings);
    if sides[0].source.path != sides[1].source.path {
        warnings.append(&mut programs[1].warnings);
    }
    Ok(Lowered { coma: emitter.finish().into(), warnings, replay: Some(Box::new(replayer)) })
}
