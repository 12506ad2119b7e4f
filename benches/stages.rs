//! Each stage on figure A1 of the report on Coma, with 100, 1,000 and 10,000 joins. All should grow linearly.

use comav::coma::parser;
use comav::prove::{Prover, Run, Settings, export};
use comav::vc::{self, Form};
use criterion::{BenchmarkId, Criterion, Throughput};

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The references start from parameters, so that no test is decided while the VC is built.
fn figure_a1(joins: usize) -> String {
    let each =
        |text: &dyn Fn(usize) -> String, separator: &str| (0..joins).map(text).collect::<Vec<_>>().join(separator);
    format!(
        "use int.Int use coma.Std\nlet main ({}: int) {{ {} }} =\nj0 [ {}\n| j{joins} = {{ {} }} halt ]\n[ {} ]",
        each(&|n| format!("a{n}"), " "),
        each(&|n| format!("a{n} = 1"), " /\\ "),
        each(&|n| format!("j{n} = if {{x{n} = 1}} (-> [ &x{n} <- 0 ] j{0}) j{0}", n + 1), "\n| "),
        each(&|n| format!("x{n} = 0"), " /\\ "),
        each(&|n| format!("&x{n}: int = a{n}"), " | "),
    )
}

fn stages(prover: &Prover, joins: usize) {
    let source = prover.sources().add("a1.coma", figure_a1(joins));
    let parsed = parser::parse(&source).unwrap();
    let modules = prover.workspace.library.check(&parsed).unwrap();
    let (module, owner) = (&modules[0], &modules[0].owners[0]);
    let vc = vc::generate(module, owner, Form::Compact).unwrap();
    let stats = export::stats(&modules, Form::Compact).unwrap();
    println!("{joins} joins: {} VC nodes, {} bytes of SMT-LIB", stats.nodes, stats.smt_bytes);

    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("figure-a1");
    group.throughput(Throughput::Elements(joins as u64));
    let mut time = |stage: &str, work: &dyn Fn()| {
        group.bench_function(BenchmarkId::new(stage, joins), |bencher| bencher.iter(work));
    };
    time("parse", &|| drop(parser::parse(&source).unwrap()));
    time("type", &|| drop(prover.workspace.library.check(&parsed).unwrap()));
    time("generate", &|| drop(vc::generate(module, owner, Form::Compact).unwrap()));
    time("encode", &|| _ = export::script_bytes(module, owner, &vc).unwrap());
    if joins <= 1_000 {
        time("prove", &|| drop(prover.verify_modules(&modules, Run::default())));
    }
}

fn main() {
    let prover = Prover::new(Settings::default()).unwrap();
    prover.install(|| [100, 1_000, 10_000].into_iter().for_each(|joins| stages(&prover, joins)));
}
