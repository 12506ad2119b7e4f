//! Checking array-size programs of 1,000 and 10,000 definitions. The second should take at most twelve times the first.

use comav::coma::library::Library;
use comav::frontend::{Context, Language, Options};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Each definition uses the one before it, and has sizes to infer.
fn program(definitions: usize) -> String {
    (1..definitions).fold("let f0 (u, v) = map (+) (u, v)\n".to_owned(), |text, at| {
        let previous = at - 1;
        text + &match at % 3 {
            0 => format!("let f{at} (u, v) = map (*) (f{previous} (u, v), reverse (v))\n"),
            1 => format!("let f{at} (u: ['n]int, v) [i < 'n] = f{previous} (u, v)[i] + u['n - 1 - i]\n"),
            _ => format!(
                "let f{at} (u, v) = map (fun w -> fold (+) (0, w)) (window «2» (concat ([0], f{previous} (u, v))))\n"
            ),
        }
    })
}

fn checking(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sizes/check");
    group.sample_size(10);
    for definitions in [1_000, 10_000] {
        let (library, options) = (Library::new(Vec::new()), Options::default());
        let source = library.sources.add("bench.sz", program(definitions));
        let context = Context { library: &library, options: &options, oracle: None, quick_oracle: None };
        group.throughput(Throughput::Elements(definitions as u64));
        group.bench_function(BenchmarkId::from_parameter(definitions), |bencher| {
            bencher.iter(|| Language::Sizes.front_end().check(&source, context).expect("the program is well typed"))
        });
    }
    group.finish();
}

criterion_group!(benches, checking);
criterion_main!(benches);
