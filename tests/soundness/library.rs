//! The evaluator, the SMT encoding and the axioms agree on the embedded library, which is enumerated.

use crate::common::seeds;
use crate::program::{assert_share, check, parse};
use crate::solver::{MATCHING, satisfiable};
use comav::coma::module::Module;
use comav::logic::dag::{Dag, TermId};
use comav::logic::eval::Evaluator;
use comav::logic::int_map::IntMap;
use comav::logic::sample::Sampler;
use comav::logic::stdlib;
use comav::logic::symbol::Symbol;
use comav::logic::syntax::Path;
use comav::logic::term::Literal;
use comav::logic::theory::{Fact, Theory};
use comav::logic::types::{Head, Type};
use comav::logic::value::{Function, Value};
use comav::solver::Answer;
use comav::vc;
use std::collections::HashSet;
use std::sync::Arc;

/// Instances of the modules that exist for every width.
const WIDTHS: [&str; 7] = ["BV1", "BV5", "BV8", "BV32", "BV64", "BVConverter_1_5", "BVConverter_8_64"];

const EDGES: [i128; 14] = [0, 1, -1, 2, -2, 5, 7, 8, 63, 64, 256, i64::MIN as i128, u64::MAX as i128, 1 << 64];

/// Steps for one evaluation.
const STEPS: u64 = 20_000;

/// For each module of the library, one that exports it and can spell sequences, sets and functions.
fn modules() -> impl Iterator<Item = (String, Arc<Module>)> {
    let written = stdlib::FILES.into_iter().flat_map(|(file, text)| {
        let names = parse(text).modules.into_iter().filter_map(|module| module.name);
        names.map(move |name| format!("{}.{name}", file.replace('/', ".")))
    });
    written.chain(WIDTHS.map(|name| format!("bv.{name}"))).map(|path| {
        let uses = "use seq.Seq as S use set.Fset as F use map.Map as M use map.Const as C";
        let module = check(&parse(&format!("{uses} use export {path}")));
        (path, module.unwrap_or_else(|errors| panic!("{}", errors[0].message)))
    })
}

fn over_integers(ty: Type) -> Type {
    ty.substitute(&|_| Some(Type::int()))
}

/// The closed term that denotes a value, if there is one.
fn denote(dag: &mut Dag, module: &Module, value: &Value, ty: Type) -> Option<TermId> {
    let types = Type::list(ty.arguments);
    let symbol = |path: &str| module.scope.function(Path::new(path, Default::default())).unwrap();
    // A symbol's type variables are in no fixed order, so they are found from its result.
    let call = |dag: &mut Dag, path: &str, arguments: &[TermId]| {
        let (symbol, mut found) = (symbol(path), vec![None; symbol(path).variables.len()]);
        assert!(symbol.result.matches(ty, &symbol.variables, &mut found));
        dag.call(symbol, Type::list(&found.into_iter().flatten().collect::<Vec<_>>()), arguments)
    };
    Some(match value {
        Value::Bool(value) => Dag::boolean(*value),
        Value::Int(value) | Value::Bits(_, value) => dag.literal(&Literal::Int(value.clone()), ty),
        Value::Real(value) => dag.literal(&Literal::Real(Box::new((**value).clone())), ty),
        // A rounding mode is held as its name.
        Value::Str(_) if ty.head != Head::Str => return None,
        Value::Str(text) => dag.literal(&Literal::Str(*text), ty),
        Value::Data(constructor, fields) => {
            let field = |(index, field)| denote(dag, module, field, constructor.parameter_at(index, types));
            let fields = fields.iter().enumerate().map(field).collect::<Option<Vec<_>>>()?;
            dag.call(*constructor, types, &fields)
        }
        Value::Seq(elements) | Value::Set(elements) => {
            let [empty, add] =
                if matches!(value, Value::Seq(_)) { ["S.empty", "S.cons"] } else { ["F.empty", "F.add"] };
            let empty = call(dag, empty, &[]);
            elements.iter().try_rfold(empty, |rest, element| {
                let element = denote(dag, module, element, types[0]).filter(|_| elements.len() <= 16)?;
                Some(call(dag, add, &[element, rest]))
            })?
        }
        Value::Function(function) => match &**function {
            Function::Constant(result) => {
                let result = denote(dag, module, result, types[1])?;
                call(dag, "C.const", &[result])
            }
            Function::Updated { base, argument, result } => {
                let parts = [(base, ty), (argument, types[0]), (result, types[1])]
                    .map(|(part, ty)| denote(dag, module, part, ty));
                call(dag, "M.set", &[parts[0]?, parts[1]?, parts[2]?])
            }
            Function::Closure { .. } => return None,
        },
        Value::Float(_) | Value::Stranger(_) | Value::Guarded(..) | Value::Abstract(..) | Value::Unspecified(_) => {
            return None;
        }
    })
}

/// `symbol arguments = result`, as the evaluator has it.
fn equation(dag: &mut Dag, module: &Module, symbol: Symbol, seed: u64) -> Option<(TermId, String)> {
    let (theory, types) = (&module.scope.theory, Type::list(&vec![Type::int(); symbol.variables.len()]));
    let (mut sampler, mut random) = (Sampler::new(theory, seed), fastrand::Rng::with_seed(!seed));
    let sample = |&ty: &Type| match over_integers(ty) {
        ty if ty.head == Head::Int && seed % 2 == 1 => (Value::int(random.choice(EDGES).unwrap()), ty),
        ty => (sampler.value(ty, 3), ty),
    };
    let (values, parameters): (Vec<Value>, Vec<Type>) = symbol.parameters.iter().map(sample).unzip();
    let result = Evaluator::with_steps(theory, STEPS).call(symbol, values.clone(), symbol.result_at(types));
    let arguments: Option<Vec<TermId>> =
        values.iter().zip(parameters).map(|(value, ty)| denote(dag, module, value, ty)).collect();
    let (left, right) = (dag.call(symbol, types, &arguments?), denote(dag, module, &result, symbol.result_at(types))?);
    Some((dag.equal(left, right), format!("{} {values:?} = {result}", symbol.name)))
}

/// Where axioms stand for a symbol, Z3 may fail to find its value, but must never find another.
#[test]
fn the_evaluator_agrees_with_the_encoding() {
    let (mut seen, mut executable, mut equations, mut proved) = (HashSet::new(), 0, 0, 0);
    for (path, module) in modules() {
        for symbol in module.scope.exported_functions().filter(|&symbol| seen.insert(symbol)) {
            let (mut dag, mut distinct) = (Dag::default(), HashSet::new());
            let mut samples: Vec<_> = seeds(8).filter_map(|seed| equation(&mut dag, &module, symbol, seed)).collect();
            samples.retain(|(_, text)| distinct.insert(text.clone()));
            let formulas: Vec<TermId> = samples.iter().flat_map(|&(formula, _)| [dag.not(formula), formula]).collect();
            let (answers, exact) = satisfiable(&mut dag, &module, &formulas, &MATCHING);
            for ((_, text), answers) in samples.iter().zip(answers.chunks(2)) {
                assert!(answers[1] != Answer::Unsat, "in {path}, Z3 refutes {text}");
                assert!(answers[0] != Answer::Sat || !exact, "in {path}, the encoding does not imply {text}");
                proved += usize::from(answers[0] == Answer::Unsat);
            }
            equations += samples.len();
            executable += usize::from(!samples.is_empty());
        }
    }
    assert_share("symbols with a ground value", executable, seen.len(), 75);
    assert_share("ground equations that Z3 proves", proved, equations, 85);
}

/// Whether some sample decides the fact, or else one that refutes it.
fn try_samples(theory: &Theory, fact: &Fact) -> Result<bool, Vec<Value>> {
    let mut formula = fact.formula.clone();
    formula.map_types(&mut over_integers);
    let ((variables, body), mut decided) = (vc::outermost(&formula), false);
    for seed in seeds(300) {
        // Small values meet a premise most often.
        let (mut sampler, mut bound) = (Sampler::new(theory, seed), IntMap::default());
        let values: Vec<Value> = variables.iter().map(|var| sampler.value(var.ty, 1 + seed as u32 % 4)).collect();
        variables.iter().zip(&values).for_each(|(var, value)| bound.insert(var.id.0, value.clone()));
        match Evaluator::with_steps(theory, STEPS).holds(body, &bound) {
            Ok(false) => return Err(values),
            result => decided |= result.is_ok(),
        }
    }
    Ok(decided)
}

#[test]
fn every_fact_holds_on_samples() {
    let (mut seen, mut decided) = (HashSet::new(), 0);
    for (path, module) in modules() {
        let theory = &module.scope.theory;
        for fact in theory.facts().iter().filter(|fact| seen.insert(fact.id)) {
            let outcome = try_samples(theory, fact);
            decided +=
                usize::from(outcome.unwrap_or_else(|values| panic!("{path}.{} is false of {values:?}", fact.name)));
        }
    }
    assert_share("facts that a sample decides", decided, seen.len(), 75);
}

#[test]
fn samples_refute_an_axiom_that_lacks_an_offset() {
    let text = "use int.Int use seq.Seq
        axiom wrong: forall s: seq 'a, a b i. 0 <= a <= b <= length s -> 0 <= i < b - a -> s[a .. b][i] = s[i]";
    let module = check(&parse(text)).unwrap();
    let theory = &module.scope.theory;
    assert!(try_samples(theory, theory.facts().last().unwrap()).is_err());
}
