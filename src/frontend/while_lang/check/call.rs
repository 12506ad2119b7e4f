//! Calls of procedures.

use super::super::program::{Argument, Call, Check, Expression, Kind, Local, Procedure, in_bounds};
use super::super::sort::{self, Instance, Sort};
use super::super::syntax;
use super::body::Body;
use super::instruction::{Out, count};
use super::signature::{Formal, Signature};
use super::{Fault, Outcome};
use crate::build::{self, is_true};
use crate::logic::index;
use crate::logic::syntax::Ident;
use crate::logic::term::Term;
use crate::logic::types::Type;
use crate::logic::typing::distinct;
use crate::source::{Diagnostic, Span};

/// An argument that is typed, and not elaborated yet.
enum Given {
    Value(Term),
    Reference(Local, Span),
}

impl<'a> Body<'a> {
    fn callee(&self, call: &syntax::Call, results: Option<usize>) -> Outcome<(usize, &'a Signature)> {
        let (file, name) = (self.file, call.callee);
        let Some(index) = file.procedure_named(name) else {
            let error = Diagnostic::error(name.span, format!("unknown procedure `{name}`"));
            return Err(error.with_suggestion(&name.name, file.by_name.keys().map(|(_, known)| known.as_str())).into());
        };
        let callee = file.procedures.signatures[index].as_ref().ok_or(Fault::Consequent)?;
        if callee.name.span.file != file.source.id {
            let checked = file.procedures.checked[index].as_ref();
            index::define(callee.name, index::Kind::Procedure, || {
                checked.map_or_else(String::new, Procedure::signature)
            });
        }
        index::refer(Span { start: name.span.end - name.name.len() as u32, ..name.span }, callee.name.span);
        let refuse =
            |message| Err(Diagnostic::error(call.span, message).with_related(callee.name.span, "declared here").into());
        if call.arguments.len() != callee.parameters.len() {
            let wanted = count(callee.parameters.len(), "argument");
            return refuse(format!("`{name}` takes {wanted}, but is given {}", call.arguments.len()));
        }
        if let Some(wanted) = results.filter(|&wanted| wanted != callee.results.len()) {
            return refuse(format!("`{name}` returns {}, not {wanted}", count(callee.results.len(), "result")));
        }
        if self.place.ghost && !callee.ghost {
            return refuse(format!("ghost code can call only a `ghost procedure`, and `{name}` is not one"));
        }
        let references = call.arguments.iter().filter_map(|argument| match argument {
            syntax::Argument::Reference(name) => Some(*name),
            syntax::Argument::Value(_) => None,
        });
        distinct(references, "the reference").map_err(|error| {
            error.with_help("two `&` parameters cannot be one variable: writing one would change the other")
        })?;
        Ok((index, callee))
    }

    /// Gives the new variables for the results. `receivers` names them, and says whether they are declared by those
    /// names or only held for them.
    pub fn call(
        &mut self,
        call: &syntax::Call,
        receivers: Option<(&[Ident], bool)>,
        out: &mut Out,
    ) -> Outcome<Vec<Local>> {
        let (index, callee) = self.callee(call, receivers.map(|(names, _)| names.len()))?;
        // No term starts and ends with the call's last character, so its span can stand for the call's types.
        let key = Span { start: call.span.end - 1, ..call.span };
        let (inferred, others) = callee.types.split_at(callee.inferred);
        let mut fresh: Vec<Type> = inferred.iter().map(|_| self.inference.holes.fresh()).collect();
        for var in others {
            fresh.push(self.locals.types.get(var.name).map_or(Type::int(), |&own| Type::var(own)));
        }
        let types = self.learnt(key).unwrap_or(Type::tuple(&fresh));
        let given = call.arguments.iter().zip(&callee.parameters).map(|(argument, formal)| {
            self.given(argument, formal, formal.sort.erased().instantiate(&callee.types, types.arguments))
        });
        let given = given.collect::<Outcome<Vec<_>>>()?;
        let types = self.known(types, key).arguments;
        if callee.group == self.signature.group && types.iter().any(|ty| ty.has_vars && !ty.arguments.is_empty()) {
            let message = format!("`{}` cannot recurse at a larger type than its own", call.callee);
            return Err(Diagnostic::error(call.span, message).with_help("keep its type variables as they are").into());
        }
        let (arguments, sorts) = self.arguments(given, callee, types, out)?;

        let mut results = Vec::new();
        for (position, formal) in callee.results.iter().enumerate() {
            let sort = formal.sort.instantiate(&callee.types, &sorts);
            results.push(match receivers {
                Some((names, true)) => self.variable(names[position], sort, formal.ghost)?,
                _ => self.hidden(&format!("{}'result", call.callee.name), call.span, sort, formal.ghost)?,
            });
        }
        let t = self.terms(call.span);
        let descent = self.descent(callee, types, &arguments, call.span);
        let mut checked = Call {
            callee: index,
            types: types.to_vec(),
            arguments,
            descent,
            results: results.clone(),
            conserved: t.truth(true),
            span: call.span,
        };

        let outputs = callee.results.iter().chain(callee.parameters.iter().filter(|formal| formal.reference));
        let generic = checked.targets().zip(outputs).filter(|(_, formal)| sort::is_generic(formal.sort));
        let fit = Term { span: call.span, ..in_bounds(generic.map(|(target, _)| target), t) };
        let is_recursive = callee.group == self.signature.group;
        self.variables.invents |= !callee.conserves && !is_recursive && types.iter().any(|&ty| sort::is_generic(ty));
        if callee.conserves || is_true(&fit) || !sorts.iter().any(|&sort| self.file.sorts.is_bounded(sort)) {
            checked.conserved = if callee.conserves { fit } else { t.truth(true) };
            out.push(Kind::Call(checked));
        } else {
            out.push(Kind::Call(checked));
            let explanation = format!("what `{}` hands back fits in the types of this call", call.callee);
            out.push(Kind::Restore(vec![Check::new(build::Kind::Overflow, &explanation, fit)]));
        }
        Ok(results)
    }

    fn given(&mut self, argument: &syntax::Argument, formal: &Formal, ty: Type) -> Outcome<Given> {
        let refuse = |span, message| {
            Err(Diagnostic::error(span, message).with_related(formal.name.span, "the parameter").into())
        };
        match (argument, formal.reference) {
            (syntax::Argument::Value(term), false) => self.typed(term, Some(ty)).map(Given::Value),
            (syntax::Argument::Value(term), true) => {
                refuse(term.span, format!("`{}` is a reference: pass a variable with `&` before it", formal.name))
            }
            (syntax::Argument::Reference(name), false) => {
                refuse(name.span, format!("`{}` is passed by value: remove the `&`", formal.name))
            }
            (syntax::Argument::Reference(name), true) => {
                let variable = self.writable(*name)?;
                self.must_be_ghost(variable.ghost, &variable, name.span)?;
                if variable.ghost != formal.ghost {
                    return refuse(
                        name.span,
                        format!("`{name}` and `&{}` must both be ghost, or both be real", formal.name),
                    );
                }
                // A mismatch is reported with the sorts.
                self.inference.holes.unify(variable.var.ty, ty);
                Ok(Given::Reference(variable, name.span))
            }
        }
    }

    /// The arguments, and the sorts that they give to the callee's type variables. A reference decides these.
    fn arguments(
        &mut self,
        given: Vec<Given>,
        callee: &Signature,
        types: &[Type],
        out: &mut Out,
    ) -> Outcome<(Vec<Argument>, Vec<Sort>)> {
        let mut instance = Instance::new(&callee.types);
        for (given, formal) in given.iter().zip(&callee.parameters) {
            if let Given::Reference(variable, span) = given {
                let sort = self.inference.holes.resolve(variable.sort);
                instance.meet(formal.sort, sort, true);
                let wanted = instance.pinned(formal.sort, types);
                if sort != wanted || sort.erased() != formal.sort.erased().instantiate(&callee.types, types) {
                    let wanted =
                        sort::text(if sort == wanted { formal.sort.instantiate(&callee.types, types) } else { wanted });
                    let (name, own) = (variable.var.name, sort::text(sort));
                    let message = format!("`{name}` has type `{own}`, but `&{}` needs exactly `{wanted}`", formal.name);
                    return Err(Diagnostic::error(*span, message)
                        .with_related(formal.name.span, "the parameter")
                        .into());
                }
                self.variables.invents |= self.variables.flow.unassigned.contains(&variable.var.id);
                out.block.extend(self.restore(out.span, |broken| broken.var.id == variable.var.id));
            }
        }
        let mut arguments = Vec::new();
        for (given, formal) in given.into_iter().zip(&callee.parameters) {
            arguments.push(match given {
                Given::Reference(variable, _) => Argument::Reference(variable),
                Given::Value(term) => {
                    let (value, found): (Expression, _) =
                        self.code(term, instance.target(formal.sort, types), formal.ghost)?;
                    instance.meet(formal.sort, found, false);
                    Argument::Value(value)
                }
            });
        }
        Ok((arguments, instance.sorts().zip(types).map(|(sort, &ty)| sort.map_or(ty, sort::settled)).collect()))
    }

    /// In a recursion, that the callee's variant at the arguments is below the caller's.
    fn descent(&self, callee: &Signature, types: &[Type], arguments: &[Argument], span: Span) -> Option<Check> {
        let (own, next) = self
            .signature
            .variant
            .as_ref()
            .zip(callee.variant.as_ref())
            .filter(|_| callee.group == self.signature.group)?;
        let initial = self.variables.parameters.iter().map(|each| each.old().term());
        let initial: Vec<_> = own.parameters.iter().copied().zip(initial).collect();
        let given: Vec<_> = next.parameters.iter().copied().zip(arguments.iter().map(Argument::term)).collect();
        let types: Vec<_> = callee.types.iter().copied().zip(types.iter().copied()).collect();
        let after = next.terms.iter().map(|measure| measure.instance(&types, &given));
        let before = own.terms.iter().map(|measure| measure.instance(&[], &initial)).collect();
        let formula = self.terms(span).decreases(before, after.collect());
        Some(Check::new(build::Kind::Variant, &own.explanation, Term { span, ..formula }))
    }
}
