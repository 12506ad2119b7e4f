//! One procedure: its signature, its contract and its variables.

use super::super::bounds::Bounds;
use super::super::program::{Check, Local, Parameter, Procedure, Variable, Variant};
use super::super::syntax::{self, Argument, Clause, Kind};
use super::super::terms::{Names, plain_name};
use super::resolve::Moment;
use super::{Fault, Outcome, Surroundings};
use crate::coma::module::Errors;
use crate::logic::scoped::Scoped;
use crate::logic::syntax::{self as logic, Ident, Term, TermKind};
use crate::logic::term::Var;
use crate::logic::types::{Head, Type};
use crate::logic::typing::{Locals, distinct};
use crate::source::{Diagnostic, Name, Result, Span, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// What a variable may hold.
#[derive(Clone)]
pub struct Sort {
    pub ty: Type,
    pub bounds: Bounds,
}

impl Sort {
    pub fn plain(ty: Type) -> Sort {
        Sort { ty, bounds: Bounds::None }
    }

    pub fn of(variable: &Variable) -> Sort {
        Sort { ty: variable.var.ty, bounds: variable.bounds.clone() }
    }
}

pub struct Signature {
    pub parameters: Vec<Sort>,
    pub results: Vec<Sort>,
}

/// What a name of the source stands for.
#[derive(Clone)]
pub enum Meaning {
    Variable(Local),
    Parameter(Parameter),
    Counter(Local),
    /// Its declaration has an error.
    Faulty,
}

/// Where an instruction stands.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub ghost: bool,
    /// Inside a loop; and whether that loop is ghost code.
    pub in_loop: Option<bool>,
}

pub struct Body<'a> {
    pub file: &'a Surroundings<'a>,
    pub index: usize,
    pub names: Scoped<Meaning>,
    /// By the names that the variables have once renamed apart.
    pub locals: Locals,
    pub renamed: FxHashMap<Name, Local>,
    supply: Names,
    declared: FxHashSet<Name>,
    /// The names that are assigned anywhere in the procedure.
    assigned: FxHashSet<Name>,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Local>,
    /// A bare program's free variables.
    pub free: FxHashMap<Name, Parameter>,
    variables: Vec<Local>,
    pub writes: Vec<Local>,
    pub barriers: Vec<Span>,
    pub place: Place,
    /// The types that later uses gave to variables such as `let l = nil`, by the span of their names.
    pub learnt: FxHashMap<Span, Type>,
    /// This pass only serves to fill `learnt`, should it meet such a variable.
    pub learning: bool,
    pub met_open_type: bool,
    /// Nodes left for the formulas of checks.
    pub allowance: usize,
    pub diagnostics: Errors,
}

/// Nodes in the safety checks of one procedure, which grow with the square of an expression's length.
pub const CHECK_NODES: usize = 2_000_000;

/// Whether inference left part of the type undetermined.
pub fn is_open(ty: Type) -> bool {
    ty.has_vars
        && (matches!(ty.head, Head::Var(var) if var.name.starts_with('_'))
            || ty.arguments.iter().any(|&part| is_open(part)))
}

/// The variable that an assignment's target is part of.
pub fn root(target: &Term) -> &Term {
    match &target.kind {
        TermKind::Apply(_, arguments) => root(&arguments[0]),
        TermKind::Field(base, _) => root(base),
        _ => target,
    }
}

fn assigned_names(procedure: &syntax::Procedure) -> FxHashSet<Name> {
    let mut names = FxHashSet::default();
    syntax::walk(&procedure.body, &mut |instruction| {
        if let Kind::Assign(targets, _) = &instruction.kind {
            names.extend(targets.iter().map(root).filter_map(plain_name));
        }
        for argument in instruction.call().iter().flat_map(|call| &call.arguments) {
            names.extend(if let Argument::Reference(name) = argument { Some(name.name) } else { None });
        }
    });
    names
}

impl Surroundings<'_> {
    pub fn sort(&self, ty: &logic::Type) -> Result<Sort> {
        Ok(Sort { ty: Locals::rigid().resolve_type(&self.scope, ty)?, bounds: self.types.bounds(ty)? })
    }

    pub fn signature(&self, procedure: &syntax::Procedure) -> Result<Signature> {
        distinct(procedure.parameters.iter().chain(&procedure.results).map(|each| each.name), "the name")?;
        if let Some(result) = procedure.results.iter().find(|result| result.reference) {
            return Err(Diagnostic::error(result.name.span, "a result takes no `&`"));
        }
        let sorts = |all: &[syntax::Parameter]| all.iter().map(|each| self.sort(&each.ty)).collect::<Result<_>>();
        Ok(Signature { parameters: sorts(&procedure.parameters)?, results: sorts(&procedure.results)? })
    }

    /// The source at `span` for a message, or `otherwise` if it is long.
    pub fn quote(&self, span: Span, otherwise: &str) -> String {
        let text = Some(self.source.slice(span)).filter(|text| text.len() <= 200).unwrap_or("");
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        // A comment could hold a bracket that ends the attribute which carries the message.
        let fits =
            (1..=80).contains(&text.len()) && !text.contains("(*") && !text.contains("--") && !text.contains('"');
        if fits { format!("`{text}`") } else { otherwise.to_owned() }
    }
}

impl<'a> Body<'a> {
    /// `None` if the procedure has errors, which join `diagnostics`.
    pub fn check(file: &'a Surroundings<'a>, index: usize, diagnostics: &mut Errors) -> Option<Procedure> {
        let mut body = Body::new(file, index, None);
        let mut procedure = body.procedure();
        if body.met_open_type {
            body = Body::new(file, index, Some(body.learnt));
            procedure = body.procedure();
        }
        let procedure = body.report(procedure);
        diagnostics.append(&mut body.diagnostics);
        procedure
    }

    fn new(file: &'a Surroundings<'a>, index: usize, learnt: Option<FxHashMap<Span, Type>>) -> Body<'a> {
        Body {
            file,
            index,
            names: Scoped::default(),
            locals: Locals::rigid(),
            renamed: FxHashMap::default(),
            supply: Names::avoiding(file.primed.iter().copied()),
            declared: FxHashSet::default(),
            assigned: assigned_names(file.written[index]),
            parameters: Vec::new(),
            results: Vec::new(),
            free: FxHashMap::default(),
            variables: Vec::new(),
            writes: Vec::new(),
            barriers: Vec::new(),
            place: Place { ghost: file.written[index].ghost, in_loop: None },
            learning: learnt.is_none(),
            learnt: learnt.unwrap_or_default(),
            met_open_type: false,
            allowance: CHECK_NODES,
            diagnostics: Errors::new(),
        }
    }

    pub fn written(&self) -> &'a syntax::Procedure {
        self.file.written[self.index]
    }

    /// Notes the error, if any, so that checking can go on.
    pub fn report<T>(&mut self, outcome: Outcome<T>) -> Option<T> {
        outcome
            .map_err(|fault| {
                if let Fault::New(error) = fault {
                    self.diagnostics.push(error)
                }
            })
            .ok()
    }

    /// Past the limit on errors, checking more would only cost time.
    pub fn has_given_up(&self) -> bool {
        self.diagnostics.len() >= limits::ERRORS
            && self.diagnostics.last().is_some_and(Diagnostic::is_error)
            && !self.met_open_type
    }

    /// A variable that the source names. The caller puts it in scope.
    pub fn variable(&mut self, name: Ident, sort: Sort, ghost: bool) -> Outcome<Local> {
        let hides_function = self.file.scope.function(name.into()).is_some();
        let unique = match name.name.as_str() {
            "_" => return self.hidden_variable("unused", None, name.span, sort, ghost),
            "old" => return Err(Diagnostic::error(name.span, "`old` cannot name a variable").into()),
            _ if !hides_function && self.declared.insert(name.name) => name.name,
            stem => self.supply.numbered(stem),
        };
        self.add(unique, Some(name.name), name.span, sort, ghost)
    }

    /// A variable that the checker needs.
    pub fn hidden_variable(
        &mut self,
        stem: &str,
        shown: Option<Name>,
        span: Span,
        sort: Sort,
        ghost: bool,
    ) -> Outcome<Local> {
        let unique = if stem.contains('\'') { self.supply.fresh(stem) } else { self.supply.numbered(stem) };
        self.add(unique, shown, span, sort, ghost)
    }

    fn add(
        &mut self,
        unique: Name,
        shown: Option<Name>,
        span: Span,
        Sort { ty, bounds }: Sort,
        ghost: bool,
    ) -> Outcome<Local> {
        let ty = match is_open(ty) {
            true if self.learning => ty,
            true => self
                .learnt
                .get(&span)
                .copied()
                .unwrap_or(ty.substitute(&|var| var.name.starts_with('_').then(Type::int))),
            false => ty,
        };
        self.met_open_type |= is_open(ty);
        let (var, ty) = (Var::fresh(unique, ty), self.file.types.write(ty, &self.file.scope, span)?);
        let variable = Arc::new(Variable { var, shown, ty, bounds, ghost, span });
        self.locals.variables.bind(unique, var);
        self.renamed.insert(unique, variable.clone());
        self.variables.push(variable.clone());
        Ok(variable)
    }

    pub fn parameter(&mut self, name: Ident, sort: Sort, reference: bool, ghost: bool) -> Outcome<Parameter> {
        let variable = self.variable(name, sort.clone(), ghost)?;
        let (stem, shown) = (format!("{name}'old"), Name::new(&format!("old {name}")));
        let may_change = self.assigned.contains(&name.name);
        let initial =
            may_change.then(|| self.hidden_variable(&stem, Some(shown), name.span, sort, ghost)).transpose()?;
        self.parameters.push(Parameter { variable, reference, initial });
        Ok(self.parameters[self.parameters.len() - 1].clone())
    }

    fn procedure(&mut self) -> Outcome<Procedure> {
        let written = self.written();
        let signature = self.file.signatures[self.index].as_ref().ok_or(Fault::Consequent)?;
        for (each, sort) in written.parameters.iter().zip(&signature.parameters) {
            let parameter = self.parameter(each.name, sort.clone(), each.reference, each.ghost || written.ghost)?;
            self.names.bind(each.name.name, Meaning::Parameter(parameter));
        }
        let pre = |clause: &'a Clause| if let Clause::Requires(formula) = clause { Some(formula) } else { None };
        let requires = self.clauses(written.clauses.iter().filter_map(pre), "precondition", Moment::Now);
        let variant = self.variant(&written.clauses, Moment::Entry);
        for (each, sort) in written.results.iter().zip(&signature.results) {
            let result = self.variable(each.name, sort.clone(), each.ghost || written.ghost)?;
            self.names.bind(each.name.name, Meaning::Variable(result.clone()));
            self.results.push(result);
        }
        let post = |clause: &'a Clause| if let Clause::Ensures(formula) = clause { Some(formula) } else { None };
        let ensures = self.clauses(written.clauses.iter().filter_map(post), "postcondition", Moment::Exit);
        let body = self.sequence(&written.body);
        Ok(Procedure {
            name: written.name,
            inline: written.inline,
            ghost: written.ghost,
            finals: if self.file.bare {
                self.visible().into_iter().filter(|each| !each.label().starts_with("old ")).collect()
            } else {
                Vec::new()
            },
            parameters: std::mem::take(&mut self.parameters),
            results: std::mem::take(&mut self.results),
            requires,
            ensures,
            variant,
            body,
            closing: written.closing,
            last_barrier: self.barriers.last().copied(),
            variables: std::mem::take(&mut self.variables),
        })
    }

    /// The variables that a formula can name here, oldest first.
    pub fn visible(&self) -> Vec<Local> {
        let shadowed = |name: &Name| self.names.get(*name).is_some();
        let free = self.free.keys().filter(|name| !shadowed(name)).copied();
        let mut visible = Vec::new();
        for meaning in self.names.names().chain(free).filter_map(|name| self.meaning(name)) {
            match meaning {
                Meaning::Variable(variable) | Meaning::Counter(variable) => visible.push(variable),
                Meaning::Parameter(parameter) => {
                    visible.extend([parameter.variable].into_iter().chain(parameter.initial))
                }
                Meaning::Faulty => {}
            }
        }
        visible.sort_by_key(|variable| variable.var.id);
        visible
    }

    pub fn meaning(&self, name: Name) -> Option<Meaning> {
        self.names.get(name).cloned().or_else(|| self.free.get(&name).cloned().map(Meaning::Parameter))
    }

    pub fn clauses<'t>(
        &mut self,
        formulas: impl Iterator<Item = &'t Term>,
        kind: &'static str,
        moment: Moment,
    ) -> Vec<Check> {
        let mut checks = Vec::new();
        for formula in formulas {
            let check = self.claim(formula, kind, moment);
            checks.extend(self.report(check));
        }
        checks
    }

    /// A formula that the user wrote, to be proved.
    pub fn claim(&mut self, formula: &Term, kind: &'static str, moment: Moment) -> Outcome<Check> {
        let mut explanation = format!("{kind} {}", self.file.quote(formula.span, "")).trim_end().to_owned();
        if kind == "precondition" {
            explanation += &format!(" of `{}`", self.written().name);
        }
        Ok(Check { kind, explanation, formula: self.specification(formula, Type::bool(), moment)? })
    }

    pub fn variant(&mut self, clauses: &[Clause], moment: Moment) -> Option<Variant> {
        let mut all = clauses
            .iter()
            .filter_map(|clause| if let Clause::Variant(all, span) = clause { Some((all, *span)) } else { None });
        let (measures, span) = all.next()?;
        if let Some((_, second)) = all.next() {
            let error = Diagnostic::error(second, "there is already a variant").with_related(span, "the first one");
            self.diagnostics.push(error.with_help("a lexicographic variant is written `variant { a, b }`"));
        }
        let measures = measures.iter().map(|measure| self.specification(measure, Type::int(), moment)).collect();
        let explanation = format!("variant {} decreases", self.file.quote(span, "")).replace("  ", " ");
        Some(Variant { measures: self.report(measures)?, span, explanation })
    }
}
