//! The predicates `h'pre` and `h'post'k` of a handler marked `[@coma:extspec]`.

use super::Form;
use super::context::{Context, State, Value};
use super::instance::{Arguments, Meaning};
use super::machine::Generator;
use super::site::Site;
use crate::coma::module::{Extracted, Module};
use crate::coma::program::Parameter;
use crate::logic::dag::{Dag, Op, Position, TermId};
use crate::source::limits;

/// The classical form binds each variable where it starts, which suits the solver; it is used while it stays this small.
const CLASSICAL_BUDGET: usize = 2_000;

/// The meaning of `call`, if it applies such a predicate and the VC is within the limits.
pub fn define_extracted(dag: &mut Dag, module: &Module, call: TermId) -> Option<TermId> {
    let Op::Call(symbol, _) = dag.op(call) else { return None };
    let extracted = module.extracted.get(&symbol)?;
    let forms = [(Form::Classical, CLASSICAL_BUDGET), (Form::Compact, limits::COMPACT_EXPANSIONS)];
    let formula = forms.into_iter().find_map(|(form, budget)| applied(dag, module, extracted, call, form, budget))?;
    Some(if extracted.outcome.is_some() { dag.not(formula) } else { formula })
}

/// For `pre`, `C[1,0](b)` with every outcome `true`. For `post`, `off` of it, with the one outcome `λz. z ≠ y`.
fn applied(
    dag: &mut Dag,
    module: &Module,
    extracted: &Extracted,
    call: TermId,
    form: Form,
    budget: usize,
) -> Option<TermId> {
    let mut given = dag.owned_parts(call).into_iter();
    let mut generator = Generator::new(dag, &module.scope.theory, form, budget);
    generator.position = Position::Plain;
    let (mut state, mut values, mut locations) = (State::default(), Vec::new(), Vec::new());
    for (index, parameter) in extracted.handler.handler().signature.parameters.iter().enumerate() {
        values.push(match parameter {
            Parameter::Term(_) => Value::Term(given.next()?),
            Parameter::Reference(var) => {
                locations.push((var.id, generator.allocate(given.next()?, &mut state)));
                Value::Reference(locations[locations.len() - 1].1)
            }
            Parameter::Outcome(outcome) => {
                let probe = (extracted.outcome == Some(index)).then(|| {
                    let written =
                        outcome.prewrites().iter().filter_map(|var| locations.iter().find(|(id, _)| *id == var.id));
                    let count = outcome.prewrites().len() + outcome.parameters.len();
                    (written.map(|&(_, location)| location).collect(), given.by_ref().take(count).collect())
                });
                Value::Handler(generator.instance(Meaning::Probe(probe), Context::default()), true)
            }
            Parameter::Type(_) => return None,
        });
    }
    let (handler, site) = (generator.global(&extracted.handler), Some(Site::of(&extracted.handler.handler().body)));
    generator
        .call(handler, extracted.outcome.is_none(), Arguments { values, site }, &Context::default(), state)
        .ok()?;
    generator.expand_globals().ok()?;
    let Generator { paths, obligations, .. } = generator;
    let formula = paths.formula(dag, &obligations, form == Form::Classical);
    Some(dag.forall(&paths.variables().collect::<Vec<_>>(), &[], formula))
}
