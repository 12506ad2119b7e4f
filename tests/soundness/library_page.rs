//! Generates the last section of docs/stdlib.md from the library.

use crate::common::repository;
use comav::coma::library::Library;
use comav::coma::module::{Module, Subject};
use comav::logic::stdlib;
use comav::logic::symbol::Symbol;
use comav::logic::theory::{Fact, Origin};
use std::fmt::Write;

const HEADING: &str = "## Modules\n";

pub fn module_names(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| line.strip_prefix("module ")?.split(' ').next()).collect()
}

pub fn own_facts(module: &Module) -> impl Iterator<Item = &Fact> {
    let is_used =
        |fact: &Fact| module.used.iter().any(|used| used.scope.theory.facts().iter().any(|each| each.id == fact.id));
    module.scope.theory.facts().iter().map(|fact| &**fact).filter(move |fact| !is_used(fact))
}

pub fn own_functions(module: &Module) -> impl Iterator<Item = Symbol> {
    let is_used =
        |symbol: Symbol| module.used.iter().any(|used| used.scope.exported_functions().any(|each| each == symbol));
    module.scope.exported_functions().filter(move |&symbol| !is_used(symbol))
}

fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('|', r"\|"))
}

fn row(module: &Module) -> String {
    let exports = |symbol: Symbol| module.scope.exported_functions().any(|each| each == symbol);
    let passed_on = module.used.iter().filter(|used| used.scope.exported_functions().next_back().is_some_and(exports));
    let mut functions: Vec<String> = passed_on.map(|used| format!("all of {},", used.name.unwrap())).collect();
    functions.extend(own_functions(module).map(|symbol| quoted(&symbol.name)));
    let handlers = module.owners.iter().filter(|owner| matches!(owner.subject, Subject::Handler(_)));
    functions.extend(handlers.map(|owner| quoted(&owner.name.name)));
    let facts = |origin| {
        let name = |fact: &Fact| {
            quoted(&fact.name) + if origin == Origin::Axiom && !stdlib::is_modelled(fact) { "†" } else { "" }
        };
        own_facts(module).filter(|fact| fact.origin == origin).map(name).collect::<Vec<_>>().join(" ")
    };
    let functions = functions.join(" ");
    let cells =
        [&quoted(&module.name.unwrap()), functions.trim_end_matches(','), &facts(Origin::Lemma), &facts(Origin::Axiom)];
    format!("| {} |", cells.join(" | "))
}

fn tables() -> String {
    let library = Library::new(Vec::new());
    let mut page = String::new();
    for (file, text) in stdlib::FILES {
        let mut names = module_names(text);
        match file {
            "bv" => names.extend(["BV32", "BVConverter_8_32"]),
            "ieee_float" => names.extend(["Float32", "Float32_BV_Converter"]),
            _ => {}
        }
        let title = format!("### [{}](../stdlib/{file}.coma)", file.replace('/', "."));
        writeln!(page, "\n{title}\n\n| module | functions | lemmas | axioms |\n| --- | --- | --- | --- |").unwrap();
        for module in library.standard_modules(file, &names).unwrap() {
            writeln!(page, "{}", row(&module)).unwrap();
        }
    }
    page
}

#[test]
fn the_library_s_page_is_current() {
    let path = repository("docs/stdlib.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let current = format!("{}{HEADING}{}", page.split_once(HEADING).unwrap().0, tables());
    if std::env::var_os("COMAV_BLESS").is_some() {
        return std::fs::write(path, current).unwrap();
    }
    assert!(page == current, "run `COMAV_BLESS=1 cargo test --test soundness page_is_current`");
}
