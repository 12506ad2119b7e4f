//! `comav run` and `comav lower --to cam`: both evaluate an entry under the file's definitions.

use super::cam::{self, Version};
use super::desugar::Desugarer;
use super::kernel;
use super::monitor::Monitor;
use super::natural::{self, Recursion};
use super::parser;
use super::program::{Expr, Program};
use super::types::show;
use super::typing::Checker;
use crate::coma::library::Library;
use crate::coma::module::Errors;
use crate::frontend::running::{Run, argument_source};
use crate::frontend::{Ran, RunRequest, select_entry};
use crate::logic::syntax::Ident;
use crate::logic::types::{Head, Type};
use crate::source::{Diagnostic, SourceFile};
use std::io::Write;
use std::rc::Rc;

#[derive(Clone, Copy)]
enum Semantics {
    Natural(Recursion),
    Machine(Version),
}

const SEMANTICS: [(&str, Semantics); 5] = [
    ("natural", Semantics::Natural(Recursion::Closures)),
    ("natural-cyclic", Semantics::Natural(Recursion::Cyclic)),
    ("cam", Semantics::Machine(Version::CurRec)),
    ("cam-rplac", Semantics::Machine(Version::Rplac)),
    ("cam-fold", Semantics::Machine(Version::Fold)),
];

fn entry(program: &Program, wanted: Option<&str>) -> Result<Ident, Diagnostic> {
    select_entry(program.named().map(|variable| (variable.name.name, variable.name)), wanted, "definition")
}

/// The entry applied to `arguments`. With none, an entry that takes `()` is given it.
fn call(checker: &mut Checker, entry: Ident, arguments: &[String], library: &Library) -> Result<Expr, Errors> {
    let parse = |(index, text): (usize, &String)| {
        let source = argument_source(index, text, &library.sources);
        let tokens = parser::lex(&source)?;
        Ok((parser::lone_expression(&tokens, &source)?, tokens))
    };
    let parsed = arguments.iter().enumerate().map(parse).collect::<Result<_, Errors>>()?;
    let mut typed = checker.call(entry, parsed)?;
    typed.ty = checker.program.types.resolve(typed.ty, entry.span)?;
    if arguments.is_empty() && typed.ty.head == Head::Arrow && typed.ty.arguments[0] == Type::tuple(&[]) {
        return call(checker, entry, &["()".into()], library);
    }
    Ok(typed)
}

/// The file as one expression of the kernel, which evaluates every definition and gives the default entry's value.
/// Contracts are left out.
pub fn kernel_of(source: &SourceFile, library: &Library) -> Result<Rc<kernel::Expr>, Errors> {
    let mut checker = Checker::of_file(source, library)?;
    let entry = entry(&checker.program, None)?;
    let call = call(&mut checker, entry, &[], library)?;
    let mut desugarer = Desugarer::new(&checker.program, false);
    let call = desugarer.expr(&call);
    Ok(desugarer.under_definitions(&checker.program, call, true))
}

pub fn compile(source: &SourceFile, library: &Library, target: &str) -> Result<String, Errors> {
    let Some(&(_, Semantics::Machine(version))) = SEMANTICS.iter().find(|(name, _)| *name == target) else {
        let known = "`coma`, `cam`, `cam-rplac` or `cam-fold`";
        return Err(vec![Diagnostic::unplaced(format!("Mini-ML lowers to {known}, not to `{target}`"))]);
    };
    Ok(cam::listing(&cam::compile(&*kernel_of(source, library)?, version)?))
}

pub fn run(source: &SourceFile, library: &Library, request: &RunRequest, out: &mut dyn Write) -> Result<Ran, Errors> {
    let semantics = request.semantics_among(&SEMANTICS)?;
    let mut checker = Checker::of_file(source, library)?;
    let entry = entry(&checker.program, request.entry)?;
    let call = call(&mut checker, entry, request.arguments, library)?;

    let program = &checker.program;
    let mut desugarer = Desugarer::new(program, true);
    let expr = desugarer.expr(&call);
    let expr = desugarer.under_definitions(program, expr, request.entry.is_none());
    let run = Run::requested(&program.logic.scope().theory, u64::MAX, request, out);
    let mut monitor = Monitor { run, probes: desugarer.into_probes() };
    let outcome = match semantics {
        Semantics::Natural(recursion) => {
            natural::evaluate(&expr, recursion, &mut monitor).map(|value| value.to_string())
        }
        Semantics::Machine(version) => {
            let code = cam::compile(&expr, version)?;
            cam::execute(&code, &mut monitor).map(|value| value.to_string())
        }
    };
    let mut ran = monitor.run.finish(outcome);
    if call.ty.head == Head::Arrow {
        let message =
            format!("`{entry}` awaits more arguments: what is left has type `{}`", show(call.ty, &mut Vec::new()));
        ran.diagnostics.push(Diagnostic::warning(entry.span, message));
    }
    Ok(ran)
}
