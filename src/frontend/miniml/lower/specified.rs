//! Turns a function into two terms of the logic, by translating its application to variables.
//!
//! What it computes becomes its result, and what it checks becomes its precondition. Where it calls a function that is
//! behind a barrier, the result is some function of those variables, of which only the callee's contract is assumed.

use super::state::{Frame, Lowerer};
use super::value::{Known, Specified, Value};
use crate::build::{Clause, Kind, TEMPORARY, Terms, is_true, temporary};
use crate::frontend::miniml::program::{Definition, Group, Variable, VariableId};
use crate::frontend::miniml::survey::Survey;
use crate::logic::term::{Quantifier, Term, Var};
use crate::logic::types::{Head, Type};
use crate::source::{Diagnostic, Result, Span};

pub struct Reified {
    pub function: Specified,
    /// As the function's `safe`, with the checks before its last argument too.
    pub precondition: Term,
    /// That those checks hold, whatever the arguments.
    early: Term,
    /// Of all its checks.
    places: Vec<Span>,
}

fn refusal(span: Span, why: &str) -> Diagnostic {
    Diagnostic::error(span, format!("no contract can speak of this function: {why}"))
        .with_help("give the function a name and a contract of its own")
}

/// The predicate, of any number of arguments, that holds where both do.
fn also(formula: Term, predicate: Term, terms: Terms) -> Term {
    if is_true(&formula) || predicate.ty.head != Head::Arrow {
        return terms.and(formula, predicate);
    }
    let argument = temporary(predicate.ty.arguments[0]);
    terms.lambda(argument, also(formula, terms.apply(predicate, terms.var(argument)), terms))
}

impl<'p> Lowerer<'p> {
    /// Refuses what cannot be part of a function that is being turned into terms.
    pub fn outside_terms(&self, span: Span, why: &str) -> Result<()> {
        if self.frames.is_empty() { Ok(()) } else { Err(refusal(span, why)) }
    }

    /// The function that `make` gives.
    pub fn specified(
        &mut self,
        mut ty: Type,
        span: Span,
        make: impl FnOnce(&mut Self) -> Result<Value<'p>>,
    ) -> Result<Reified> {
        let terms = self.terms(span);
        let depth = self.frames.len();
        self.frames.push(Frame::default());
        let mut early = Vec::new();
        let value = self.transparently(true, |this| {
            let mut value = make(this)?;
            while ty.head == Head::Arrow {
                if matches!(value, Value::Specified(_)) && this.frames[depth].arguments.is_empty() {
                    break;
                }
                let argument = Var::fresh("x".into(), ty.arguments[0]);
                early.append(&mut this.frames[depth].checks);
                this.frames[depth].arguments.push(argument);
                value = this.apply(value, Value::Term(terms.var(argument)), ty, span)?;
                ty = ty.arguments[1];
            }
            Result::<_>::Ok(value)
        })?;
        let mut frame = self.frames.remove(depth);
        self.spend(3 * frame.lets.len(), span)?;
        let checks = std::mem::take(&mut frame.checks);
        let abstracted =
            |body| frame.arguments.iter().rfold(frame.under_lets(terms, body), |body, &var| terms.lambda(var, body));
        let (name, result, safe) = match value {
            Value::Specified(function) => {
                early = checks;
                (function.name, function.result, function.safe)
            }
            data => (TEMPORARY.into(), data.data(terms), terms.all(checks)),
        };
        let mut early = terms.all(early);
        let precondition = abstracted(also(early.clone(), safe.clone(), terms));
        let function = Specified { name, result: abstracted(result), safe: abstracted(safe) };
        if !is_true(&early) {
            early = terms.forall(frame.arguments.clone(), frame.under_lets(terms, early));
        }
        Ok(Reified { function, precondition, early, places: frame.places })
    }

    /// The value with its functions specified, for a callee that is behind a barrier.
    pub fn specified_argument(&mut self, value: Value<'p>, ty: Type, span: Span) -> Result<Value<'p>> {
        match value {
            _ if !ty.holds_function() => Ok(value),
            Value::Pair(parts) => {
                let [first, second] = *parts;
                let first = self.specified_argument(first, ty.arguments[0], span)?;
                Ok(Value::pair(first, self.specified_argument(second, ty.arguments[1], span)?))
            }
            _ => {
                let Reified { function, early, places, .. } = self.specified(ty, span, |_| Ok(value))?;
                let Specified { name, result, safe } = function;
                match self.frames.last_mut() {
                    Some(frame) => frame.places.extend(places),
                    None => self.builder.cover(places),
                }
                // The callee proves the precondition only once it has all the arguments.
                if !is_true(&early) {
                    self.check(
                        Kind::Precondition,
                        "a function argument fails no check before its last argument",
                        early,
                    );
                }
                let terms = self.terms(span);
                let [result, safe] = [result, safe].map(|term| self.settled(Value::Term(term), TEMPORARY).data(terms));
                Ok(Value::Specified(Box::new(Specified { name, result, safe })))
            }
        }
    }

    pub fn apply_specified(
        &mut self,
        Specified { name, result, safe }: Specified,
        argument: Value<'p>,
        span: Span,
    ) -> Value<'p> {
        let terms = self.terms(span);
        let argument = self.settled(argument, TEMPORARY).data(terms);
        let [result, safe] = [result, safe].map(|function| terms.apply(function, argument.clone()));
        if result.ty.head == Head::Arrow {
            return Value::Specified(Box::new(Specified { name, result, safe }));
        }
        self.check(Kind::Precondition, &format!("precondition of `{name}`"), safe);
        Value::Term(result)
    }

    /// The checks that `make` takes are owed only where the guard holds.
    pub fn guarded<T>(&mut self, guard: Term, make: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let depth = self.frames.len() - 1;
        self.spend(self.frames[depth].guards.len(), guard.span)?;
        self.frames[depth].guards.push(guard);
        let made = make(self)?;
        self.frames[depth].guards.pop();
        Ok(made)
    }

    fn arguments(&self) -> Vec<Var> {
        self.frames.iter().flat_map(|frame| &frame.arguments).copied().collect()
    }

    /// A value of which nothing is known, but that it depends only on the arguments.
    pub fn unknown(&mut self, ty: Type, span: Span) -> Result<Term> {
        if ty.holds_function() {
            return Err(refusal(span, "it makes a function that never exists"));
        }
        let terms = self.terms(span);
        let arguments = self.arguments();
        let function = temporary(arguments.iter().rfold(ty, |ty, argument| Type::arrow(argument.ty, ty)));
        self.steps.arbitrary(function, span);
        Ok(terms.apply_to(terms.var(function), &arguments))
    }

    /// The result of a call through a barrier, whose arguments are in scope.
    pub fn known_by_contract(&mut self, callee: &Known<'p>, ty: Type, span: Span) -> Result<Value<'p>> {
        let terms = self.terms(span);
        let required = terms.all(self.formulas(&callee.function.requires)?);
        self.check(Kind::Precondition, Kind::Precondition.name(), Term { span, ..required.clone() });
        let allowed = terms.and(required, self.check_descent(callee, span)?);
        let result = self.unknown(ty, span)?;
        // The postcondition of a call that never ends may be false, and nothing says that this call is made.
        let ends = callee.group.is_some_and(|group| self.terminates(group, &Survey::of_group(group)));
        if ends && !callee.function.ensures.is_empty() {
            self.env.bind(callee.function.result, Value::Term(result.clone()));
            let fact = terms.implies(allowed, terms.all(self.formulas(&callee.function.ensures)?));
            self.spend(self.frames.iter().map(|frame| frame.lets.len()).sum(), span)?;
            let fact = self.frames.iter().rfold(fact, |fact, frame| frame.under_lets(terms, fact));
            let triggers = vec![vec![result.clone()]];
            self.steps.clause(Clause::Assume(terms.quantify(Quantifier::Forall, self.arguments(), triggers, fact)));
        }
        Ok(Value::Term(result))
    }

    /// Whether every call of the group's functions ends, for all that is known of the functions around it.
    pub fn terminates(&mut self, group: &Group, survey: &Survey) -> bool {
        let own: Vec<Span> = match &group.definition {
            Definition::Value(_, value) => vec![value.span],
            _ => group.functions().map(|(_, function)| function.span).collect(),
        };
        let ends = |&id: &VariableId| {
            let Variable { name, ty } = *self.program.variable(id);
            self.ending.get(&id).copied().unwrap_or_else(|| {
                own.iter().any(|span| span.contains(name.span))
                    || self.types.resolve(ty, name.span).is_ok_and(|ty| !ty.has_holes && !ty.holds_function())
            })
        };
        !survey.may_loop && survey.uses.iter().all(ends)
    }
}
