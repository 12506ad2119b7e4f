//! Where a file has no warning and is all proved, no run of a handler fails past its precondition.

use crate::program::{PROVER, assert_share, check, parse, programs};
use comav::coma::interpreter::{self, End, Options};
use comav::coma::module::Module;
use comav::coma::program::Global;
use comav::logic::value::Value;
use comav::prove::Run;
use comav::vc::{self, Written};

/// The program cut after each of its own declarations, which then has no caller, and with no barrier on its entry.
fn variants(text: &str) -> Vec<String> {
    // Most programs never call `pass`, whose warning would excuse them all.
    let text = text.replace("(value: 'a)", "(value: 'a) {}");
    let mut variants: Vec<String> = text.match_indices("\nlet ").skip(2).map(|(at, _)| text[..at].to_owned()).collect();
    variants.push(text.clone());
    let entry = text.find("\nlet main").unwrap();
    variants.push(format!("{}{}", &text[..entry], text[entry..].replacen(" =\n", " {..} =\n", 1)));
    variants
}

/// Inputs on which the handler fails, other than at once at a clause of its prototype.
fn failing_inputs(text: &str, module: &Module, global: &Global, seed: u64) -> Option<Vec<i64>> {
    let signature = &global.handler().signature;
    let start = signature.span.start as usize;
    let prototype = start..start + text[start..].find(" =").unwrap();
    let mut random = fastrand::Rng::with_seed(seed);
    let fails = |inputs: &Vec<i64>| {
        let options = Options { fuel: Some(300), strict: true, ..Options::default() };
        let values = inputs.iter().map(|&input| Value::int(input)).collect();
        let execution = interpreter::run(&module.scope.theory, global, values, options);
        let End::Failed(failure) = execution.end else { return false };
        !(execution.calls <= 1 && prototype.contains(&(failure.clause.start as usize)))
    };
    (0..12).map(|_| signature.variables().map(|_| random.i64(-2..=4)).collect()).find(fails)
}

/// A handler that another names may be open on purpose: all that it leaves to that caller is then its precondition.
fn is_left_to_a_caller(module: &Module, global: &Global) -> bool {
    use comav::coma::program::{ExprKind, Surface};
    let handler = global.handler();
    let mut named = false;
    for other in module.own_handlers().map(Global::handler).filter(|other| !std::ptr::eq(*other, handler)) {
        other.body.walk(&mut |expr| match &expr.kind {
            ExprKind::Global(callee) => named |= std::ptr::eq(callee.handler(), handler),
            ExprKind::Local(callee) => named |= callee.id == handler.signature.id,
            _ => {}
        });
    }
    let mut body = &handler.body;
    while let ExprKind::Define(next, group) = &body.kind
        && group.handlers.iter().all(|local| local.wrapper)
    {
        body = next;
    }
    named && body.surface == Surface::Code
}

#[test]
fn a_file_that_is_proved_with_no_warning_never_fails() {
    let (mut proved, mut silent, mut saved) = (0, 0, 0);
    for program in programs(100) {
        for text in variants(&program.text) {
            let modules = [check(&parse(&text)).unwrap()];
            let run = || Run { stopped: &|| true, ..Run::default() };
            let (outcomes, errors) = PROVER.install(|| PROVER.verify_modules(&modules, run()));
            if !errors.is_empty() || outcomes.iter().any(|outcome| !outcome.verdict.is_proved()) {
                continue;
            }
            let module = &modules[0];
            let mut entries = module.own_handlers().filter(|global| !is_left_to_a_caller(module, global));
            let failure = entries.find_map(|global| {
                failing_inputs(&text, module, global, program.seed)
                    .map(|inputs| (global.handler().signature.name, inputs))
            });
            // Nor is dead code an excuse, since it cannot fail.
            let warnings = vc::unchecked_warnings(&modules, Written::ByUser, &[]);
            let warned = warnings.iter().any(|warning| !warning.message.ends_with("nothing leads here"));
            assert!(warned || failure.is_none(), "{failure:?} fails in silence, with seed {}:\n{text}", program.seed);
            proved += 1;
            silent += usize::from(!warned);
            saved += usize::from(failure.is_some());
        }
    }
    assert_share("proved files with no warning", silent, proved, 15);
    assert_share("proved files that fail in a run, and have a warning", saved, proved, 5);
}
