//! Terms within a procedure: renaming their variables, `old`, typing, and keeping ghosts out of real code.

use super::super::program::{Expression, Local, Phrase};
use super::super::terms::{Rewriter, Survey, plain_name};
use super::procedure::{Body, Meaning, Sort, is_open};
use super::{Fault, Outcome, safety};
use crate::logic::scoped::Scoped;
use crate::logic::syntax::{Binder, Ident, Term, TermKind};
use crate::logic::term::{self as typed, Var};
use crate::logic::types::Type;
use crate::logic::typing::TermTyper;
use crate::source::{Diagnostic, Name, Span};

/// Which value a parameter's name stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Now,
    /// The one at the call.
    Entry,
    /// What the caller sees: a reference's final value, and the initial value of any other parameter.
    Exit,
}

struct Resolver<'b, 'a> {
    body: &'b mut Body<'a>,
    bound: Scoped<Name>,
    moment: Moment,
    /// The value goes into real code.
    real: bool,
    fault: Option<Fault>,
}

impl Resolver<'_, '_> {
    fn name(&mut self, name: Name, span: Span, applied: bool) -> Outcome<Option<Local>> {
        let variable = match self.body.meaning(name) {
            Some(Meaning::Variable(variable) | Meaning::Counter(variable)) => variable,
            Some(Meaning::Faulty) => return Err(Fault::Consequent),
            Some(Meaning::Parameter(parameter)) => match self.moment {
                Moment::Now => parameter.variable,
                Moment::Exit if parameter.reference => parameter.variable,
                Moment::Entry | Moment::Exit => parameter.old().clone(),
            },
            None if self.body.file.scope.function(Ident::new(name, span).into()).is_some() => return Ok(None),
            None if !name.starts_with(|first: char| first.is_lowercase() || first == '_') => return Ok(None),
            None if name == "old" => {
                return Err(Diagnostic::error(span, "`old` needs a term")
                    .with_help("write it in parentheses: `(old x)`")
                    .into());
            }
            None if self.body.file.bare && !applied => {
                self.body.free_variable(Ident::new(name, span))?;
                return self.name(name, span, applied);
            }
            None if self.body.file.by_name.contains_key(&name) => {
                let error = Diagnostic::error(span, format!("the procedure `{name}` cannot be called inside a term"));
                return Err(error.with_help(format!("name its result first: `let value = {name}(...)`")).into());
            }
            None => return Err(self.body.unknown(name, span).into()),
        };
        if variable.ghost && self.real {
            let error = Diagnostic::error(span, format!("`{name}` is ghost, and real code cannot read it"));
            return Err(error
                .with_related(variable.span, "declared here")
                .with_help("put `ghost` before the instruction")
                .into());
        }
        Ok(Some(variable))
    }

    fn rename(&mut self, term: &mut Term, applied: bool) {
        let Some(name) = self.free_name(term) else { return self.descend(term) };
        match self.name(name, term.span, applied) {
            Ok(Some(variable)) => *term = Term::name(&variable.name(), term.span),
            Ok(None) => {}
            Err(fault) => drop(self.fault.get_or_insert(fault)),
        }
    }
}

impl Rewriter for Resolver<'_, '_> {
    fn bound(&mut self) -> &mut Scoped<Name> {
        &mut self.bound
    }

    fn visit(&mut self, term: &mut Term) {
        let TermKind::Apply(head, arguments) = &mut term.kind else { return self.rename(term, false) };
        if self.free_name(head).is_none_or(|name| name != "old") {
            match head.kind {
                TermKind::Name(_) => self.rename(head, true),
                _ => self.visit(head),
            }
            return arguments.iter_mut().for_each(|argument| self.visit(argument));
        }
        if self.real {
            let error = Diagnostic::error(term.span, "`old` belongs in formulas and ghost code");
            self.fault.get_or_insert(error.with_help("save the value with `let` at the start of the procedure").into());
        }
        let now = std::mem::replace(&mut self.moment, Moment::Entry);
        **head = arguments.remove(0);
        self.visit(head);
        self.moment = now;
        arguments.iter_mut().for_each(|argument| self.visit(argument));
        if arguments.is_empty() {
            term.kind = std::mem::replace(&mut head.kind, TermKind::Bool(true));
        }
    }
}

/// Other languages' `==` and `!=` parse, as other things, and so give errors that do not name the cause.
fn advised(fault: Fault, term: &mut Term) -> Fault {
    let free = Survey::of(term).free;
    match fault {
        Fault::New(error) if ["==", "!=_"].iter().any(|sign| free.contains_key(&Name::new(sign))) => {
            error.with_help("comparisons are written `=` and `<>`").into()
        }
        fault => fault,
    }
}

impl Body<'_> {
    pub fn free_variable(&mut self, name: Ident) -> Outcome<()> {
        let parameter = self.parameter(name, Sort::plain(Type::int()), false, false)?;
        self.free.insert(name.name, parameter);
        Ok(())
    }

    pub fn unknown(&self, name: Name, span: Span) -> Diagnostic {
        let error = Diagnostic::error(span, format!("unknown name `{name}`"));
        if self.written().results.iter().any(|result| result.name.name == name) {
            return error.with_help("a result has no value until the procedure runs; only `ensures` can speak of it");
        }
        if self.renamed.contains_key(&name) {
            return error.with_help("a `let` ends with its branch, loop body or block");
        }
        let known = self.names.names().chain(self.file.scope.exported_functions().map(|symbol| symbol.name));
        error.with_suggestion(&name, known.map(Name::as_str))
    }

    /// The term over the variables' unique names.
    pub fn resolve(&mut self, term: &Term, moment: Moment, real: bool) -> Outcome<Term> {
        let mut term = term.clone();
        let mut resolver = Resolver { body: self, bound: Scoped::default(), moment, real, fault: None };
        resolver.visit(&mut term);
        resolver.fault.map_or(Ok(()), |fault| Err(advised(fault, &mut term)))?;
        self.file.types.restrict_quantifiers(&mut term, self.file.build)?;
        Ok(term)
    }

    fn type_of(&mut self, term: &Term, expected: Option<Type>) -> Outcome<typed::Term> {
        let typed = TermTyper::new(&self.file.scope, &mut self.locals).finish(term, expected);
        typed.map_err(|error| advised(error.into(), &mut term.clone()))
    }

    /// The variable's type as far as it is known.
    pub fn known_type(&self, variable: &Local) -> Type {
        self.locals.variables.get(variable.name()).map_or(variable.var.ty, |var| var.ty)
    }

    /// Notes that the variable of this unique name, if its type is still open, is used at `ty`.
    pub fn learn(&mut self, name: Name, ty: Type) {
        let Some((&var, variable)) = self.locals.variables.get(name).zip(self.renamed.get(&name)) else { return };
        if is_open(var.ty) && !is_open(ty) && (var.ty.arguments.is_empty() || var.ty.head == ty.head) {
            self.learnt.insert(variable.span, ty);
            self.locals.variables.bind(name, Var { ty, ..var });
        }
    }

    /// Types the term with its open variables as the parameters of a function, to see what it makes of them.
    pub fn learn_from(&mut self, mut term: Term) {
        let is_undecided = |name: &Name| self.locals.variables.get(*name).is_some_and(|var| is_open(var.ty));
        let open: Vec<Name> = Survey::of(&mut term).free.into_keys().filter(is_undecided).collect();
        if open.is_empty() {
            return;
        }
        let build = self.file.build.at(term.span);
        let binders = open.iter().map(|&name| Binder::new(Ident::new(name, build.span), None)).collect();
        let Ok(mut function) =
            self.type_of(&build.term(TermKind::Lambda(binders, Box::new(term))), None).map(|typed| typed.ty)
        else {
            return;
        };
        for name in open {
            self.learn(name, function.arguments[0]);
            function = function.arguments[1];
        }
    }

    /// Types a term that is already resolved.
    pub fn phrase(&mut self, logic: Term, expected: Option<Type>) -> Outcome<Phrase> {
        if self.met_open_type {
            plain_name(&logic).zip(expected).into_iter().for_each(|(name, ty)| self.learn(name, ty));
            self.learn_from(logic.clone());
        }
        Ok(Phrase { typed: self.type_of(&logic, expected.filter(|&ty| !is_open(ty)))?, logic })
    }

    pub fn specification(&mut self, term: &Term, ty: Type, moment: Moment) -> Outcome<Phrase> {
        let resolved = self.resolve(term, moment, false)?;
        self.phrase(resolved, Some(ty))
    }

    /// A term of the code, and its sort. With `target`, its value must be one of that sort.
    pub fn expression(&mut self, term: &Term, target: Option<&Sort>, ghost: bool) -> Outcome<(Expression, Sort)> {
        let resolved = self.resolve(term, Moment::Now, !ghost && !self.place.ghost)?;
        self.resolved_expression(resolved, target)
    }

    pub fn resolved_expression(&mut self, term: Term, target: Option<&Sort>) -> Outcome<(Expression, Sort)> {
        let value = self.phrase(term, target.map(|sort| sort.ty))?;
        let (checks, bounds) = safety::checks(self, &value, target.map(|sort| &sort.bounds))?;
        let sort = Sort { ty: value.typed.ty, bounds };
        Ok((Expression { checks, value }, sort))
    }
}
