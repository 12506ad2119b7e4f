//! Written types: which machine integers they hold, and how to write a type that was inferred.

use super::super::bounds::{Bounds, Machine};
use super::super::terms::{Builder, Rewriter};
use crate::logic::scoped::Scoped;
use crate::logic::syntax::{Decl, Ident, Path, Quantifier, Term, TermKind, Type, TypeBody, Use};
use crate::logic::types::{self as typed, Head};
use crate::logic::typing::{Locals, Scope};
use crate::source::{Diagnostic, Name, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Types {
    /// The machine types that the file mentions, and the aliases that hold one.
    bounded: FxHashMap<Name, Bounds>,
    /// Names that the file gives a meaning of its own.
    own: FxHashSet<Name>,
    modules: Vec<Name>,
}

fn misplaced(span: Span) -> Diagnostic {
    Diagnostic::error(span, "a machine integer can stand only alone, in an `array` or in a `list`")
        .with_help("use `int` here, and state its range in a formula")
}

impl Types {
    pub fn new(words: &FxHashSet<Name>, own: &FxHashSet<Name>) -> Types {
        let machines = Machine::all().map(|machine| (Name::new(&machine.to_string()), Bounds::Machine(machine)));
        let bounded = machines.filter(|(name, _)| words.contains(name) && !own.contains(name)).collect();
        Types { bounded, own: own.clone(), modules: Vec::new() }
    }

    pub fn note_module(&mut self, how: &Use) {
        self.modules.extend(how.alias.or(how.path.last().copied()));
    }

    /// Learns a declaration's aliases, and gives its quantifiers over machine integers their ranges.
    pub fn note_declaration(&mut self, decl: &mut Decl, build: Builder) -> Result<()> {
        let formulas: Vec<&mut Term> = match decl {
            Decl::Functions(group) => {
                group.iter_mut().flat_map(|each| each.variant.iter_mut().chain(&mut each.body)).collect()
            }
            Decl::Inductives(group) => {
                group.iter_mut().flat_map(|each| &mut each.rules).map(|(_, rule)| rule).collect()
            }
            Decl::Claim(.., formula) => vec![formula],
            Decl::Types(group) => {
                let mut invariants = Vec::new();
                for each in group.iter_mut() {
                    let parts: Vec<&Type> = match &mut each.body {
                        TypeBody::Alias(ty) => {
                            let bounds = Some(self.bounds(ty)?).filter(|bounds| *bounds != Bounds::None);
                            self.bounded.extend(bounds.map(|bounds| (each.name.name, bounds)));
                            continue;
                        }
                        TypeBody::Algebraic(cases) => cases.iter().flat_map(|(_, parts)| parts).collect(),
                        TypeBody::Record { fields, invariants: own, .. } => {
                            invariants.extend(own);
                            fields.iter().map(|(_, ty)| ty).collect()
                        }
                        _ => continue,
                    };
                    parts.into_iter().try_for_each(|part| self.unbounded(part))?;
                }
                invariants
            }
            _ => Vec::new(),
        };
        formulas.into_iter().try_for_each(|formula| self.restrict_quantifiers(formula, build))
    }

    pub fn bounds(&self, ty: &Type) -> Result<Bounds> {
        match ty {
            Type::Named(path, arguments) => {
                let library = path.module.is_some() || !self.own.contains(&path.name);
                match (path.name.as_str(), &arguments[..]) {
                    ("array" | "seq", [element]) if library => return Ok(self.bounds(element)?.inside(Bounds::Array)),
                    ("list", [element]) if library => return Ok(self.bounds(element)?.inside(Bounds::List)),
                    _ => arguments.iter().try_for_each(|argument| self.unbounded(argument))?,
                }
                return Ok(self.bounded.get(&path.name).filter(|_| path.module.is_none()).cloned().unwrap_or_default());
            }
            Type::Tuple(parts) => parts.iter().try_for_each(|part| self.unbounded(part))?,
            Type::Arrow(from, to) => self.unbounded(from).and(self.unbounded(to))?,
            Type::Var(_) => {}
        }
        Ok(Bounds::None)
    }

    /// Refuses a machine integer where its range would be lost.
    fn unbounded(&self, ty: &Type) -> Result<()> {
        match (self.bounds(ty)?, ty) {
            (Bounds::None, _) => Ok(()),
            (_, Type::Named(path, _)) => Err(misplaced(path.span)),
            _ => Ok(()),
        }
    }

    /// `forall x: int8. f` speaks of 256 integers only.
    pub fn restrict_quantifiers(&self, term: &mut Term, build: Builder) -> Result<()> {
        let mut pass = Restriction { types: self, build, bound: Scoped::default(), outcome: Ok(()) };
        if !self.bounded.is_empty() {
            pass.visit(term);
        }
        pass.outcome
    }

    /// A way to write `ty` that means it in `scope`.
    pub fn write(&self, ty: typed::Type, scope: &Scope, span: Span) -> Result<Type> {
        let parts = ty.arguments.iter().map(|&part| self.write(part, scope, span)).collect::<Result<Vec<_>>>()?;
        let name = match ty.head {
            Head::Var(var) => return Ok(Type::Var(Ident::new(var.name, span))),
            Head::Arrow => return Ok(Type::Arrow(Box::new(parts[0].clone()), Box::new(parts[1].clone()))),
            Head::Named(symbol) if symbol.is_tuple() => return Ok(Type::Tuple(parts)),
            Head::Named(symbol) => symbol.name,
            _ => Name::new(&ty.to_string()),
        };
        let modules = std::iter::once(None).chain(self.modules.iter().copied().map(Some));
        let mut spellings = modules.map(|module| Type::Named(Path { module, name, span }, parts.clone()));
        spellings.find(|written| Locals::rigid().resolve_type(scope, written) == Ok(ty)).ok_or_else(|| {
            Diagnostic::error(span, format!("this variable has the type `{ty}`, which has no name here"))
                .with_help("`use` the module that declares it")
        })
    }
}

struct Restriction<'a> {
    types: &'a Types,
    build: Builder,
    bound: Scoped<Name>,
    outcome: Result<()>,
}

impl Rewriter for Restriction<'_> {
    fn bound(&mut self) -> &mut Scoped<Name> {
        &mut self.bound
    }

    fn visit(&mut self, term: &mut Term) {
        self.descend(term);
        let TermKind::Quantified(quantifier, binders, _, body) = &mut term.kind else { return };
        let build = self.build.at(body.span);
        for binder in binders.iter().filter(|binder| binder.name.name != "_") {
            let range = match binder.ty.as_ref().map(|ty| self.types.bounds(ty)) {
                Some(Ok(bounds)) => bounds.fits(build.variable(binder.name.name), build),
                Some(Err(error)) => return self.outcome = Err(error),
                None => continue,
            };
            let inner = std::mem::replace(&mut **body, build.truth(true));
            **body =
                if *quantifier == Quantifier::Forall { build.implies(range, inner) } else { build.and(range, inner) };
        }
    }
}
