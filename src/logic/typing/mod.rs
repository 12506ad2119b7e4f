//! From the logic's syntax to typed terms and theories: name resolution and ML type inference.

mod claim;
mod function_decl;
mod inductive_decl;
mod pattern;
mod refinement;
mod term;
mod type_decl;
mod unify;

pub use refinement::Elaborate;
pub use term::{Locals, TermTyper};
pub use unify::{Holes, Mismatch};

use super::namespace::Namespace;
use super::statement::Case;
use super::symbol::Symbol;
use super::syntax::{self, Attribute, Decl, Ident, MetaArgument, Path, Use};
use super::term::Term;
use super::theory::Theory;
use super::types::{Type, TypeVar};
use crate::source::{Diagnostic, Name, Place, Result, Span, limits};
use rustc_hash::FxHashMap;

/// What a type's name stands for: a declared type or an alias, over its parameters.
#[derive(Clone)]
struct TypeName {
    /// `None` for a primitive.
    name: Option<Ident>,
    parameters: smallvec::SmallVec<[TypeVar; 2]>,
    body: Type,
}

/// A module's names and theory, as far as it has been typed.
#[derive(Clone, Default)]
pub struct Scope {
    types: Namespace<TypeName>,
    functions: Namespace<Symbol>,
    /// Apart from functions, so that nothing hides a field.
    fields: Namespace<Symbol>,
    places: FxHashMap<Name, Place>,
    pub theory: Theory,
    /// Only the embedded library may bind symbols to the solver's.
    standard: bool,
    /// Typing fills [`Locals::annotations`], and keeps casts for a front end to remove.
    pub keeps_annotations: bool,
    pub elaborator: Option<std::sync::Arc<dyn Elaborate>>,
}

/// A formula that a declaration must prove.
#[derive(Clone)]
pub struct Goal {
    pub name: Ident,
    /// `goal`, `lemma`, `variant` or `type invariant`.
    pub kind: &'static str,
    pub claim: Term,
    /// Under induction, the one case of the claim that this goal stands for: see `vc::goal_formula`.
    pub case: Option<Case>,
    /// How many of the theory's facts it may assume.
    pub facts: usize,
}

impl Scope {
    pub fn new(standard: bool) -> Scope {
        Scope { standard, ..Scope::default() }
    }

    pub fn import(&mut self, used: &Scope, how: &Use) {
        self.types.import(&used.types, how);
        self.functions.import(&used.functions, how);
        self.fields.import(&used.fields, how);
        self.theory.include(&used.theory);
    }

    /// Adds a declaration other than `use`, and returns what it must prove.
    pub fn declare(&mut self, decl: &Decl) -> Result<Vec<Goal>> {
        match decl {
            Decl::Use(_) => {}
            Decl::Types(group) => return self.declare_types(group),
            Decl::Functions(group) => return self.declare_functions(group),
            Decl::Inductives(group) => self.declare_inductives(group)?,
            Decl::Claim(claim, name, attributes, formula) => {
                return self.declare_claim(*claim, *name, attributes, formula);
            }
            Decl::Meta(name, arguments) => self.apply_meta(*name, arguments),
            Decl::Span(name, place) => drop(self.places.insert(name.name, *place)),
        }
        Ok(Vec::new())
    }

    fn apply_meta(&mut self, name: Name, arguments: &[MetaArgument]) {
        let [MetaArgument::Symbol("function" | "predicate" | "constant", path)] = arguments else { return };
        self.function(*path).into_iter().for_each(|symbol| super::index::refer_to_symbol(path.span, symbol));
        match self.function(*path) {
            Some(symbol) if name == "rewrite_def" => self.theory.mark_inlined(symbol),
            Some(symbol) if name == "extensionality" && self.standard => self.theory.mark_extensional(symbol),
            _ => {}
        }
    }

    /// The function, predicate or constructor of this name.
    pub fn function(&self, path: Path) -> Option<Symbol> {
        self.functions.get(path).copied()
    }

    /// The functions that the module offers to those that use it.
    pub fn exported_functions(&self) -> impl DoubleEndedIterator<Item = Symbol> + ExactSizeIterator {
        self.functions.exported().iter().map(|(_, symbol)| *symbol)
    }

    /// Adds a symbol whose meaning is given outside the logic.
    pub fn declare_symbol(&mut self, name: Ident, symbol: Symbol) -> Result<()> {
        self.functions.declare(name, symbol)
    }

    /// The place in another file that an attribute gives, if it gives one.
    pub fn place(&self, attribute: Attribute) -> Result<Option<Place>> {
        match attribute {
            Attribute::Text(_) => Ok(None),
            Attribute::Place(place) => Ok(Some(place)),
            Attribute::NamedPlace(name) => match self.places.get(&name.name) {
                Some(&place) => Ok(Some(place)),
                None => Err(Diagnostic::error(name.span, format!("no `let%span` defines `{}`", name.name))),
            },
        }
    }

    /// The type that `ty` denotes; `variable` gives the meaning of each type variable.
    pub fn resolve_type(&self, ty: &syntax::Type, variable: &impl Fn(Ident) -> Result<TypeVar>) -> Result<Type> {
        self.resolve_written(ty, variable).map(Type::erased)
    }

    /// The same, with its ranges.
    pub fn resolve_written(&self, ty: &syntax::Type, variable: &impl Fn(Ident) -> Result<TypeVar>) -> Result<Type> {
        let all = |types: &[syntax::Type]| {
            types.iter().map(|ty| self.resolve_written(ty, variable)).collect::<Result<Vec<_>>>()
        };
        let (path, arguments) = match ty {
            syntax::Type::Var(name) => return variable(*name).map(Type::var),
            syntax::Type::Tuple(parts) => return Ok(Type::tuple(&all(parts)?)),
            syntax::Type::Arrow(from, to) => {
                return Ok(Type::arrow(self.resolve_written(from, variable)?, self.resolve_written(to, variable)?));
            }
            syntax::Type::Named(path, arguments) => (*path, all(arguments)?),
        };
        let known = || PRIMITIVES.iter().map(|(name, _)| Name::new(name));
        let named = self.types.get(path).cloned().or_else(|| primitive(path));
        let named = named.ok_or_else(|| self.types.unknown("type", path, known()))?;
        named.note_use(path.span);
        if named.parameters.len() != arguments.len() {
            let (wanted, given) = (named.parameters.len(), arguments.len());
            return Err(Diagnostic::error(
                path.span,
                format!("type `{path}` takes {wanted} argument(s), but has {given}"),
            ));
        }
        within_size_limit(named.body.instantiate(&named.parameters, &arguments), path.span)
    }
}

type Primitive = (&'static str, fn() -> Type);

const PRIMITIVES: [Primitive; 5] = [
    ("int", Type::int),
    ("bool", Type::bool),
    ("real", Type::real),
    ("string", Type::string),
    ("unit", || Type::tuple(&[])),
];

/// Every module has these, so any qualifier will do.
fn primitive(path: Path) -> Option<TypeName> {
    let (_, ty) = PRIMITIVES.iter().find(|(name, _)| path.name == *name)?;
    Some(TypeName { name: None, parameters: Default::default(), body: ty() })
}

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("this type is larger than the limit of {} nodes", limits::TYPE_SIZE))
}

pub fn within_size_limit(ty: Type, span: Span) -> Result<Type> {
    if ty.size > limits::TYPE_SIZE { Err(too_large(span)) } else { Ok(ty) }
}

/// The value of an attribute `[@key:value]`.
pub fn attribute_value(attributes: &[Attribute], key: &str) -> Option<&'static str> {
    attributes.iter().find_map(|attribute| match attribute {
        Attribute::Text(text) => text.as_str().strip_prefix(key)?.strip_prefix(':'),
        _ => None,
    })
}

/// Rejects a name that stands twice among `names`; `_` may.
pub fn distinct(names: impl IntoIterator<Item = Ident>, what: &str) -> Result<()> {
    let names = names.into_iter();
    if names.size_hint().1.is_some_and(|most| most < 2) {
        return Ok(());
    }
    let mut seen = FxHashMap::with_capacity_and_hasher(names.size_hint().0, Default::default());
    for name in names.filter(|name| name.name != "_") {
        if let Some(first) = seen.insert(name.name, name.span) {
            let message = format!("{what} `{}` appears twice", name.name);
            return Err(Diagnostic::error(name.span, message).with_related(first, "first here"));
        }
    }
    Ok(())
}
