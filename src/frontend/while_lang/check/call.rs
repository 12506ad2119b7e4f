//! Calls of procedures.

use super::super::program::{Argument, Call};
use super::super::syntax;
use super::instruction::count;
use super::procedure::{Body, Sort};
use super::{Fault, Outcome};
use crate::logic::syntax::Ident;
use crate::logic::typing::distinct;
use crate::source::Diagnostic;

impl Body<'_> {
    /// `receivers` names the results, and says whether they are declared by those names or only held for them.
    pub fn call(&mut self, call: &syntax::Call, receivers: Option<(&[Ident], bool)>) -> Outcome<Call> {
        let (file, name) = (self.file, call.callee);
        let Some(&index) = file.by_name.get(&name.name) else {
            let error = Diagnostic::error(name.span, format!("unknown procedure `{name}`"));
            return Err(error.with_suggestion(&name.name, file.by_name.keys().map(|known| known.as_str())).into());
        };
        let (callee, signature) = (file.written[index], file.signatures[index].as_ref().ok_or(Fault::Consequent)?);
        let refuse = |message: String| {
            Fault::New(Diagnostic::error(call.span, message).with_related(callee.name.span, "declared here"))
        };
        if call.arguments.len() != callee.parameters.len() {
            let wanted = count(callee.parameters.len(), "argument");
            return Err(refuse(format!("`{name}` takes {wanted}, but is given {}", call.arguments.len())));
        }
        if let Some((names, _)) = receivers.filter(|(names, _)| names.len() != callee.results.len()) {
            return Err(refuse(format!(
                "`{name}` returns {}, not {}",
                count(callee.results.len(), "result"),
                names.len()
            )));
        }
        if self.place.ghost && !callee.ghost {
            return Err(refuse(format!("ghost code can call only a `ghost procedure`, and `{name}` is not one")));
        }
        let references = call.arguments.iter().filter_map(|argument| match argument {
            syntax::Argument::Reference(name) => Some(*name),
            syntax::Argument::Value(_) => None,
        });
        distinct(references, "the reference").map_err(|error| {
            error.with_help("two `&` parameters cannot be one variable: writing one would change the other")
        })?;

        let mut arguments = Vec::new();
        for ((given, parameter), sort) in call.arguments.iter().zip(&callee.parameters).zip(&signature.parameters) {
            arguments.push(self.argument(given, parameter, sort, parameter.ghost || callee.ghost)?);
        }
        let mut results = Vec::new();
        for (position, (result, sort)) in callee.results.iter().zip(&signature.results).enumerate() {
            let ghost = result.ghost || callee.ghost;
            results.push(match receivers {
                Some((names, true)) => self.variable(names[position], sort.clone(), ghost)?,
                _ => self.hidden_variable(&result.name.name, None, call.span, sort.clone(), ghost)?,
            });
        }
        Ok(Call {
            callee: index,
            arguments,
            results,
            descends: file.groups[index] == file.groups[self.index],
            span: call.span,
        })
    }

    fn argument(
        &mut self,
        given: &syntax::Argument,
        parameter: &syntax::Parameter,
        sort: &Sort,
        ghost: bool,
    ) -> Outcome<Argument> {
        let formal = parameter.name;
        let refuse = |span, message: String| {
            Err(Diagnostic::error(span, message).with_related(formal.span, "the parameter").into())
        };
        let name = match (given, parameter.reference) {
            (syntax::Argument::Value(term), false) => {
                return Ok(Argument::Value(self.expression(term, Some(sort), ghost)?.0));
            }
            (syntax::Argument::Value(term), true) => {
                return refuse(term.span, format!("`{formal}` is a reference: pass a variable with `&` before it"));
            }
            (syntax::Argument::Reference(name), false) => {
                return refuse(name.span, format!("`{formal}` is passed by value: remove the `&`"));
            }
            (syntax::Argument::Reference(name), true) => name,
        };
        let variable = self.writable(name.name, name.span)?;
        self.learn(variable.name(), sort.ty);
        if self.known_type(&variable) != sort.ty || variable.bounds != sort.bounds {
            return refuse(
                name.span,
                format!(
                    "`{name}` has type `{}`, but `&{formal}` needs exactly `{}`",
                    variable.type_text(),
                    parameter.ty
                ),
            );
        }
        if variable.ghost != ghost {
            return refuse(name.span, format!("`{name}` and `&{formal}` must both be ghost, or both be real"));
        }
        Ok(Argument::Reference(variable))
    }
}
