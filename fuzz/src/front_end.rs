//! Parses, types and lowers arbitrary bytes as the language whose extension is in `COMAV_FUZZ`.
#![no_main]

use comav::coma::library::Library;
use comav::frontend::{Context, Language, Options};
use comav::source::{Sources, limits};
use std::sync::{LazyLock, Mutex};

/// A library keeps every source that it is given, so it is replaced now and then.
const RUNS_FOR_A_LIBRARY: usize = 2_000;

static LANGUAGE: LazyLock<(String, Language)> = LazyLock::new(|| {
    let name = format!("input.{}", std::env::var("COMAV_FUZZ").expect("COMAV_FUZZ is an extension"));
    let language = Language::of_path(name.as_ref()).expect("COMAV_FUZZ is a language's extension");
    (name, language)
});
static THREAD: LazyLock<rayon::ThreadPool> =
    LazyLock::new(|| rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(limits::STACK_BYTES).build().unwrap());
static LIBRARY: LazyLock<Mutex<(Library, usize)>> = LazyLock::new(|| Mutex::new((Library::new(Vec::new()), 0)));

fn check(text: String) {
    let ((name, language), (library, runs)) = (&*LANGUAGE, &mut *LIBRARY.lock().unwrap());
    *runs += 1;
    if *runs % RUNS_FOR_A_LIBRARY == 0 {
        *library = Library::new(Vec::new());
    }
    let (source, options) = (library.sources.add(name, text), Options::default());
    let context = Context { library, options: &options, oracle: None, quick_oracle: None };
    match language.front_end().check(&source, context) {
        Ok(_) => drop(language.front_end().lower(&source, context).map(|lowered| lowered.coma.modules(library))),
        Err(errors) => assert!(errors.iter().any(|error| error.is_error()), "refused with no message"),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(text) = Sources::decode(bytes.to_vec()) {
        THREAD.install(|| check(text));
    }
});
