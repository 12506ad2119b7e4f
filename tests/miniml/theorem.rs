//! The compiler's theorem: it verifies, it trusts nothing, it is about the compiler that ships, and it can fail.

use crate::common::{Project, failures, obligations, owners, repository, seeds};
use crate::generate;
use comav::coma::library::Library;
use comav::coma::module::Module;
use comav::frontend::miniml::cam::{self, Code, Instruction, Version};
use comav::frontend::miniml::kernel::{Constant, Expr};
use comav::logic::eval::Evaluator;
use comav::logic::symbol::Symbol;
use comav::logic::syntax::Path;
use comav::logic::theory::Origin;
use comav::logic::value::Value;
use comav::source::Span;
use std::sync::Arc;

const THEOREM: &str = include_str!("../../proofs/miniml/compiler.coma");

fn module(name: &str) -> Arc<Module> {
    Library::new(vec![repository("proofs/miniml").into()]).standard_modules("compiler", &[name]).unwrap().remove(0)
}

/// The lemmas that fail once each text is replaced. A false one would use up every budget, so the clock is short
/// unless `COMAV_SOAK` is set; it is still many times what the whole unedited lemma takes.
fn failing_after(edits: &[(&str, &str)], lemma: &str) -> Vec<String> {
    let edited = edits.iter().fold(THEOREM.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "the proof has no `{from}`");
        text.replace(from, to)
    });
    let timeout = (3 * seeds(1).end).to_string();
    let arguments = ["verify", "compiler.coma", "--format", "json", "--filter", lemma, "--timeout", &timeout];
    let report = Project::with("compiler.coma", edited).run(&arguments).json();
    assert!(!obligations(&report).is_empty(), "{report:#}");
    owners(failures(&report)).into_iter().collect()
}

#[test]
fn the_theorem_verifies() {
    let report = Project::with("compiler.coma", THEOREM).verify(&["compiler.coma"]);
    assert_eq!(report["files"][0]["status"], "proved", "{:#?}", failures(&report));
    let proved = owners(obligations(&report));
    assert!(["correctness", "eval_deterministic", "run_deterministic"].iter().all(|name| proved.contains(*name)));
}

#[test]
fn the_theorem_rests_on_no_axiom() {
    let audit = Project::with("compiler.coma", THEOREM).run(&["audit", "compiler.coma"]);
    assert_eq!(audit.text(), "nothing is trusted\n");
    for module in ["Correctness", "Determinism", "Programs", "FirstLemma", "SecondLemma"].map(module) {
        let facts = module.scope.theory.facts();
        assert!(facts.iter().any(|fact| fact.origin == Origin::Lemma));
        assert!(facts.iter().all(|fact| fact.origin != Origin::Axiom && !fact.standard));
    }
}

#[test]
fn the_proof_fails_without_swap_in_pairs() {
    let edit = (": code = Seq Push (Seq c (Seq Swap (Seq d Cons)))", ": code = Seq Push (Seq c (Seq d Cons))");
    assert_eq!(failing_after(&[edit], "maps_pair"), ["maps_pair"]);
}

#[test]
fn the_proof_fails_with_car_and_cdr_exchanged_in_access() {
    let edits = [
        ("then Cdr else Seq Car", "then Car else Seq Cdr"),
        ("(Slot x s) Cdr", "(Slot x s) Car"),
        ("(Slot y s) (Seq Car c)", "(Slot y s) (Seq Cdr c)"),
    ];
    assert_eq!(failing_after(&edits, "access_correct"), ["access_correct"]);
}

/// Writes the compiler's data in the theorem's types.
struct Logic(Arc<Module>);

impl Logic {
    fn symbol(&self, name: &str) -> Symbol {
        self.0.scope.function(Path::new(name, Span::default())).unwrap_or_else(|| panic!("the proof has no `{name}`"))
    }

    fn make<const N: usize>(&self, constructor: &str, fields: [Value; N]) -> Value {
        Value::data(self.symbol(constructor), fields)
    }

    fn call(&self, function: &str, arguments: Vec<Value>) -> Value {
        let symbol = self.symbol(function);
        Evaluator::new(&self.0.scope.theory).call(symbol, arguments, symbol.result)
    }

    fn literal(&self, constant: &Constant) -> Value {
        match constant {
            Constant::Unit => self.make("Null", []),
            Constant::Bool(value) => self.make("Truth", [Value::Bool(*value)]),
            Constant::Int(value) => self.make("Number", [Value::int(value.clone())]),
            Constant::Operator(operator, _) => self.make("Primitive", [self.make(&format!("{operator:?}"), [])]),
            Constant::Probe(_) => unreachable!("contracts are left out"),
        }
    }

    fn expr(&self, expr: &Expr) -> Value {
        let (name, part) = (|name: &u32| Value::int(*name), |part| self.expr(part));
        match expr {
            Expr::Constant(constant) => self.make("Const", [self.literal(constant)]),
            Expr::Name(x) => self.make("Id", [name(x)]),
            Expr::Apply(a, b) => self.make("Apply", [part(a), part(b)]),
            Expr::Pair(a, b) => self.make("Pair", [part(a), part(b)]),
            Expr::Lambda(x, body) => self.make("Lambda", [name(x), part(body)]),
            Expr::Let(x, a, b) => self.make("Let", [name(x), part(a), part(b)]),
            Expr::LetRec { function, parameter, body, rest } => {
                self.make("LetRec", [name(function), name(parameter), part(body), part(rest)])
            }
            Expr::If(test, yes, no) => self.make("If", [part(test), part(yes), part(no)]),
        }
    }

    /// The theorem nests sequences where the compiler has flat lists, so both are compared as flat text.
    fn flatten(&self, code: &Value) -> String {
        let Value::Data(constructor, fields) = code else { panic!("{code} is not code") };
        let parts = || fields.iter().map(|part| self.flatten(part)).collect::<Vec<_>>();
        match constructor.name.trim_end_matches('\'') {
            "Seq" => parts().join("; "),
            "Quote" => format!("Quote({})", fields[0]),
            name => format!("{name}({})", parts().join(", ")),
        }
    }

    fn text(&self, code: &Code) -> String {
        let one = |instruction: &Instruction| match instruction {
            Instruction::Quote(constant) => format!("Quote({})", self.literal(constant)),
            Instruction::Branch(yes, no) => format!("Branch({}, {})", self.text(yes), self.text(no)),
            Instruction::Cur(body) => format!("Cur({})", self.text(body)),
            Instruction::CurRec(body) => format!("CurRec({})", self.text(body)),
            plain => format!("{plain:?}()"),
        };
        code.iter().map(one).collect::<Vec<_>>().join("; ")
    }
}

#[test]
fn the_logic_s_translation_is_the_compiler_s() {
    let (logic, mut all) = (Logic(module("Compiler")), String::new());
    for text in seeds(60).map(generate::program) {
        let expr = generate::kernel(&text);
        let arguments = vec![logic.make("Bare", []), logic.expr(&expr)];
        let proved = logic.call("compile", arguments);
        let shipped = logic.text(&cam::compile(&expr, Version::CurRec).unwrap());
        assert_eq!(logic.flatten(&proved), shipped, "{text}");
        all += &shipped;
    }
    assert!(["CurRec(", "Cur(", "Branch(", "Car(", "App(", "Swap("].iter().all(|each| all.contains(each)));
}

#[test]
fn the_appendix_s_translation_is_the_compiler_s() {
    let library = Library::new(vec![repository("proofs/miniml").into()]);
    let modules = library.standard_modules("compiler", &["Compiler", "SecondLemma"]).unwrap();
    let [source, target] = [0, 1].map(|index| Logic(modules[index].clone()));
    let mut all = String::new();
    for text in seeds(30).map(generate::program) {
        let expr = generate::kernel(&text);
        let code = source.call("compile", vec![source.make("Bare", []), source.expr(&expr)]);
        let shipped = source.text(&cam::with_rplac(&cam::compile(&expr, Version::CurRec).unwrap()));
        assert_eq!(target.flatten(&target.call("with_rplac", vec![code])), shipped, "{text}");
        all += &shipped;
    }
    assert!(all.contains("Rplac("));
}
