//! The listings of Samuel Boutin's "Proving Correctness of the Translation from Mini-ML to the CAM with the Coq Proof
//! Development System", each beside its spelling in comav.

use crate::common::{Project, repository};
use crate::generate::kernel;
use comav::coma::library::Library;
use comav::frontend::miniml::cam::{self, Code, Instruction::*, Version};
use comav::frontend::miniml::kernel::{Constant, Expr};
use comav::frontend::miniml::natural::{self, Recursion};
use comav::frontend::miniml::operator::Operator;
use comav::logic::syntax::Path;
use comav::logic::theory::Theory;
use comav::source::Span;
use std::rc::Rc;

/// Figures 1 to 3 give each form its value, and figure 6 its code; sections 2.5 and 2.6 change only `letrec`.
/// comav quotes an operator and applies it like any function, as section 5.1.3 does, and not by figure 6's rule 9.
const FORMS: [(&str, &str, &str); 14] = [
    ("true", "true", "quote(true)"),
    ("false", "false", "quote(false)"),
    ("7", "7", "quote(7)"),
    ("λp. p", "<fun>", "cur(cdr)"),
    ("let i = 1 in i", "1", "push; quote(1); cons; cdr"),
    ("let i = 1 in let k = 2 in i", "1", "push; quote(1); cons; push; quote(2); cons; car; cdr"),
    ("if true then 1 else 2", "1", "push; quote(true); branch(quote(1), quote(2))"),
    ("if false then 1 else 2", "2", "push; quote(false); branch(quote(1), quote(2))"),
    ("(1, true)", "(1, true)", "push; quote(1); swap; quote(true); cons"),
    ("not true", "false", "push; quote(not); swap; quote(true); cons; app"),
    ("(λp.p) 3", "3", "push; cur(cdr); swap; quote(3); cons; app"),
    ("letrec p = λx.x in p", "<fun>", "push; cur_rec(cdr); cons; cdr"),
    ("letrec p = λx.x in p 4", "4", "push; cur_rec(cdr); cons; push; cdr; swap; quote(4); cons; app"),
    // The example of section 3.1.
    ("if true then λy.y else λx.x", "<fun>", "push; quote(true); branch(cur(cdr), cur(cdr))"),
];

/// The code of the form alone.
fn compiled(form: &str, version: Version) -> Code {
    let program = kernel(&format!("let main = (({form}), ())"));
    let Expr::Let(_, pair, _) = &*program else { panic!("{program:?}") };
    let Expr::Pair(form, _) = &**pair else { panic!("{pair:?}") };
    cam::compile(form, version).unwrap()
}

fn execute(code: &Code) -> String {
    cam::execute(code, &mut crate::monitor(&Theory::default())).unwrap().to_string()
}

#[test]
fn each_form_has_the_value_and_the_code_of_the_figures() {
    for (form, value, code) in FORMS {
        assert_eq!(cam::listing(&compiled(form, Version::CurRec)).replace([' ', '\n'], ""), code.replace(' ', ""));
        for version in [Version::CurRec, Version::Fold, Version::Rplac] {
            assert_eq!(execute(&compiled(form, version)), value, "{form}");
        }
        for recursion in [Recursion::Closures, Recursion::Cyclic] {
            let theory = Theory::default();
            let mut monitor = crate::monitor(&theory);
            let program = kernel(&format!("let main = (({form}), ())"));
            assert_eq!(
                natural::evaluate(&program, recursion, &mut monitor).unwrap().to_string(),
                format!("({value}, ())")
            );
        }
    }
}

#[test]
fn letrec_has_its_three_translations_and_the_appendix_s() {
    let code = |version| compiled("letrec p = λx.x in p", version);
    let knot = "push; quote(?); cons; push; cur(cdr); swap; rplac";
    assert_eq!(cam::listing(&code(Version::Rplac)).trim(), format!("{knot}; cdr"));
    assert_eq!(cam::listing(&code(Version::Fold)).trim(), "fold(cdr); cdr");
    assert_eq!(cam::listing(&cam::with_rplac(&code(Version::CurRec))).trim(), format!("push; {knot}; cdr; cons; cdr"));
}

/// Figures 4 and 5, and the rules that sections 2.5 and 2.6 add.
#[test]
fn each_command_changes_the_stack_by_its_rule() {
    let number = |value: i32| Quote(Constant::Int(value.into()));
    let code = |commands: &[cam::Instruction]| -> Code { Rc::from(commands) };
    let one_two = [number(1), Push, number(2), Cons];
    let add = Quote(Constant::Operator(Operator::Add, Span::default()));
    let on_five = |function| vec![number(1), function, Push, number(5), Cons, App];
    let branch = |test| vec![Push, Quote(Constant::Bool(test)), Branch(code(&[number(1)]), code(&[number(2)]))];
    for (commands, top) in [
        (vec![], "()"),
        (one_two.to_vec(), "(1, 2)"),
        ([&one_two[..], &[Car]].concat(), "1"),
        ([&one_two[..], &[Cdr]].concat(), "2"),
        (vec![number(1), Push, number(2), Swap, Cons], "(2, 1)"),
        ([&[add, Push], &one_two[..], &[Cons, App]].concat(), "3"),
        (branch(true), "1"),
        (branch(false), "2"),
        (on_five(Cur(code(&[]))), "(1, 5)"),
        (on_five(CurRec(code(&[]))), "((1, <fun>), 5)"),
        (vec![number(1), Fold(code(&[])), Car], "1"),
        (vec![number(1), Fold(code(&[Cdr])), Cdr, Push, number(5), Cons, App], "5"),
        (vec![Push, QuoteUnknown, Cons, Push, number(3), Swap, Rplac, Cdr], "3"),
    ] {
        assert_eq!(execute(&code(&commands)), top, "{commands:?}");
    }
}

/// The Coq listings of sections 3 to 5. comav has one constructor, and one rule, for the three kinds of constant.
#[test]
fn each_coq_listing_is_in_the_compiler_s_theorem() {
    let library = Library::new(vec![repository("proofs/miniml").into()]);
    let modules = library.standard_modules("compiler", &["Determinism", "Correctness"]).unwrap();
    let scope = &modules[0].scope;
    let symbol = |name: &str| scope.function(Path::new(name, Span::default())).unwrap_or_else(|| panic!("no `{name}`"));
    for (listing, constructors) in [
        ("MLexp", "Const Id Apply Pair Lambda Let LetRec If"),
        ("MLval", "Base Both Closure RecClosure"),
        ("MLenv", "Empty Bind"),
        ("Value", "Null Truth Number Primitive"),
        ("Commande", "Quote Car Cdr Cons Push Swap App Branch Cur CurRec Seq"),
        ("CSem_val", "Atom Cell Clos RecClos Nil"),
        ("Etat", "Bottom On"),
        ("Squelette", "Bare Slot"),
    ] {
        let ty = symbol(constructors.split(' ').next().unwrap()).result;
        let names: Vec<&str> = ty.constructors().iter().map(|each| each.name.as_str()).collect();
        assert_eq!(names.join(" "), constructors, "{listing}");
    }
    for (listing, predicate, rules, merged) in [
        ("VAL_OF", "value_of", 2, 0),
        ("ML_DS", "eval", 13, 2),
        ("CAM_DS", "run", 14, 0),
        ("Habite", "inhabits", 2, 0),
        ("Access", "accesses", 2, 0),
        ("Traduction", "translates", 10, 2),
        ("Equiv_val", "same_value", 6, 2),
        ("Equiv_env", "same_env", 2, 0),
    ] {
        assert_eq!(scope.theory.inductive(symbol(predicate)).unwrap().rules.len(), rules - merged, "{listing}");
    }
    for (listing, lemma) in [
        ("determ_VAL_OF", "value_of_deterministic"),
        ("ML_DS_determ", "eval_deterministic"),
        ("Habite_inject", "inhabits_deterministic"),
        ("Access_inject", "accesses_deterministic"),
        ("correctness", "correctness"),
    ] {
        assert!(modules.iter().flat_map(|module| &module.owners).any(|owner| owner.name.name == lemma), "{listing}");
    }
}

#[test]
fn the_paper_s_notation_is_read_and_its_words_may_still_be_names() {
    for (text, value) in [
        ("letrec fact = λn. if n = 0 then 1 else n * fact (n - 1) in fact 5", "120"),
        ("let one = 1\nletrec down n = if n = 0 then one else down (n - 1)\nlet main = down 3", "1"),
        ("(λx.λy.x - y) 5 ((λ (a, b) c . a * b + c) (1, 2) 1)", "2"),
        ("(λx.-x) ((λ_.1) true)", "-1"),
        ("let letrec x = x + 1 let main = letrec 1", "2"),
        ("let λ = 2 let λx y = y * λ let main = λx λ", "4"),
    ] {
        assert_eq!(Project::with("a.mml", text).run(&["run", "a.mml"]).text().trim(), value, "{text}");
    }
}
