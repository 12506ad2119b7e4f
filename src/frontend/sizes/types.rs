//! Types, with the variables that stand for sizes and types, and how both are written.

use super::operator::{self, Scalars};
use super::size::{Size, SizeVar};
use crate::logic::types as logic;
use crate::source::{Name, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeVar(pub u32);

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Var(TypeVar),
    Bool,
    Float,
    Complex,
    Int,
    /// `<n>`: the integer `n` alone.
    Single(Size),
    /// `[n]`: from 0 to `n - 1`. An array is a function from these.
    Index(Size),
    /// An integer whose refinement is not chosen yet. It exists only between the first two phases of inference.
    Unrefined(usize),
    Arrow(Arc<Type>, Arc<Type>),
}

impl Type {
    pub fn arrow(from: Type, to: Type) -> Type {
        Type::Arrow(Arc::new(from), Arc::new(to))
    }

    /// The first type of a set.
    pub fn of_scalars(set: Scalars) -> Type {
        let all = [(operator::INT, Type::Int), (operator::FLOAT, Type::Float), (operator::COMPLEX, Type::Complex)];
        all.into_iter().find(|(bit, _)| set & bit != 0).map_or(Type::Bool, |(_, ty)| ty)
    }

    /// Its bit among the scalar types, or 0.
    pub fn scalar(&self) -> Scalars {
        match self {
            Type::Int | Type::Single(_) | Type::Index(_) | Type::Unrefined(_) => operator::INT,
            Type::Float => operator::FLOAT,
            Type::Complex => operator::COMPLEX,
            Type::Bool => operator::BOOL,
            Type::Var(_) | Type::Arrow(..) => 0,
        }
    }

    pub fn is_integer(&self) -> bool {
        self.scalar() == operator::INT
    }

    pub fn size(&self) -> Option<&Size> {
        if let Type::Single(size) | Type::Index(size) = self { Some(size) } else { None }
    }

    /// The sizes of an array from the outside in, and the type of its elements. Anything else has no sizes.
    pub fn dimensions(&self) -> (Vec<&Size>, &Type) {
        let mut sizes = Vec::new();
        let mut element = self;
        while let Type::Arrow(from, to) = element
            && let Type::Index(size) = &**from
        {
            sizes.push(size);
            element = to;
        }
        (sizes, element)
    }

    /// A scalar, or an array of scalars.
    pub fn is_data(&self) -> bool {
        !matches!(self.dimensions().1, Type::Arrow(..))
    }

    /// The types of the arguments after which it is data, and the type of that.
    pub fn parameters(&self) -> (Vec<&Type>, &Type) {
        let mut parameters = Vec::new();
        let mut result = self;
        while let (Type::Arrow(from, to), false) = (result, result.is_data()) {
            parameters.push(&**from);
            result = to;
        }
        (parameters, result)
    }

    /// Every part but the arrows, from left to right.
    pub fn for_each_leaf<'t>(&'t self, visit: &mut impl FnMut(&'t Type)) {
        match self {
            Type::Arrow(from, to) => [from, to].into_iter().for_each(|part| part.for_each_leaf(visit)),
            leaf => visit(leaf),
        }
    }

    /// With repeats.
    pub fn size_variables(&self) -> Vec<SizeVar> {
        let mut found = Vec::new();
        self.for_each_leaf(&mut |leaf| found.extend(leaf.size().into_iter().flat_map(Size::variables)));
        found
    }

    pub fn map_leaves(&self, change: &mut impl FnMut(&Type) -> Result<Type>) -> Result<Type> {
        match self {
            Type::Arrow(from, to) => Ok(Type::arrow(from.map_leaves(change)?, to.map_leaves(change)?)),
            leaf => change(leaf),
        }
    }

    pub fn map_sizes(&self, change: &mut impl FnMut(&Size) -> Result<Size>) -> Result<Type> {
        self.map_leaves(&mut |leaf| match leaf {
            Type::Single(size) => change(size).map(Type::Single),
            Type::Index(size) => change(size).map(Type::Index),
            other => Ok(other.clone()),
        })
    }

    pub fn show(&self, names: &mut Names) -> String {
        match self {
            Type::Var(variable) => names.of_type(*variable),
            Type::Bool => "bool".to_owned(),
            Type::Float => "float".to_owned(),
            Type::Complex => "complex".to_owned(),
            Type::Int | Type::Unrefined(_) => "int".to_owned(),
            Type::Single(size) => format!("<{}>", names.size(size)),
            Type::Index(size) => format!("[{}]", names.size(size)),
            Type::Arrow(from, to) if matches!(**from, Type::Index(_)) => from.show(names) + &to.show_enclosed(names),
            Type::Arrow(from, to) => format!("{} -> {}", from.show_enclosed(names), to.show(names)),
        }
    }

    /// How the logic types a value: an array is a function. It knows nothing of floats but their identity.
    pub fn sort(&self, names: &mut Names) -> logic::Type {
        match self {
            Type::Arrow(from, to) => logic::Type::arrow(from.sort(names), to.sort(names)),
            Type::Bool => logic::Type::bool(),
            _ if self.is_integer() => logic::Type::int(),
            _ => logic::Type::var(logic::TypeVar::rigid(Name::new(&self.show(names)))),
        }
    }

    fn show_enclosed(&self, names: &mut Names) -> String {
        match self {
            Type::Arrow(from, _) if !matches!(**from, Type::Index(_)) => format!("({})", self.show(names)),
            _ => self.show(names),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Scheme {
    pub sizes: Vec<SizeVar>,
    pub types: Vec<TypeVar>,
}

#[derive(Clone)]
pub struct Signature {
    pub scheme: Scheme,
    pub ty: Type,
}

impl Signature {
    pub fn monomorphic(ty: Type) -> Signature {
        Signature { scheme: Scheme::default(), ty }
    }
}

/// What a use of a definition gives for its variables.
#[derive(Clone, Debug, Default)]
pub struct Instance {
    pub sizes: Vec<(SizeVar, Size)>,
    pub types: Vec<(TypeVar, Type)>,
}

impl Instance {
    pub fn apply(&self, ty: &Type) -> Result<Type> {
        self.apply_types(&ty.map_sizes(&mut |size| self.apply_to_size(size))?)
    }

    pub fn apply_to_size(&self, size: &Size) -> Result<Size> {
        size.substitute(&|variable| self.sizes.iter().find(|(own, _)| *own == variable).map(|(_, size)| size))
    }

    pub fn apply_types(&self, ty: &Type) -> Result<Type> {
        ty.map_leaves(&mut |leaf| {
            let given = self.types.iter().find(|(own, _)| matches!(leaf, Type::Var(variable) if variable == own));
            Ok(given.map_or(leaf, |(_, ty)| ty).clone())
        })
    }
}

/// What inference may do with a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freedom {
    /// `«n»`, `forall n`, `let size n`: it stands for any value.
    Rigid,
    /// `'n`: the types may fix it, but no coercion does.
    Named,
    /// `_`
    Hole,
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub name: Option<Name>,
    pub freedom: Freedom,
}

/// Every size and type variable of a program.
#[derive(Clone, Default)]
pub struct Variables {
    pub sizes: Vec<Variable>,
    pub types: Vec<Variable>,
}

impl Variables {
    pub fn size(&mut self, name: Option<Name>, freedom: Freedom) -> SizeVar {
        self.sizes.push(Variable { name, freedom });
        SizeVar(self.sizes.len() as u32 - 1)
    }

    pub fn ty(&mut self, name: Option<Name>, freedom: Freedom) -> TypeVar {
        self.types.push(Variable { name, freedom });
        TypeVar(self.types.len() as u32 - 1)
    }

    pub fn size_hole(&mut self, span: Span) -> Size {
        Size::var(self.size(None, Freedom::Hole), span)
    }

    pub fn type_hole(&mut self) -> Type {
        Type::Var(self.ty(None, Freedom::Hole))
    }
}

/// Gives each variable a short name of its own: the user's where there is one.
pub struct Names<'v> {
    variables: &'v Variables,
    sizes: FxHashMap<SizeVar, String>,
    types: FxHashMap<TypeVar, String>,
    taken: FxHashSet<String>,
}

impl<'v> Names<'v> {
    /// The user's own names among `first` are given out before any other.
    pub fn new(variables: &'v Variables, first: impl IntoIterator<Item = SizeVar>) -> Names<'v> {
        let mut names = Names { variables, sizes: <_>::default(), types: <_>::default(), taken: <_>::default() };
        let is_users = |variable: &SizeVar| variables.sizes[variable.0 as usize].freedom != Freedom::Hole;
        first.into_iter().filter(is_users).for_each(|variable| drop(names.of_size(variable)));
        names
    }

    /// The names that `check --types` prints for a definition of this type.
    pub fn of_signature(variables: &'v Variables, ty: &Type) -> Names<'v> {
        let mut names = Names::new(variables, ty.size_variables());
        ty.show(&mut names);
        names
    }

    fn pick(taken: &mut FxHashSet<String>, wanted: Option<Name>, letters: &str) -> String {
        // Starting from the count keeps this quick however many names there are.
        let numbered = (taken.len()..).map(|number| format!("{}{number}", &letters[..1]));
        let wanted = wanted.map(|name| name.trim_start_matches('\'').to_owned());
        let mut all = wanted.into_iter().chain(letters.chars().map(String::from)).chain(numbered);
        all.find(|name| taken.insert(name.clone())).unwrap_or_default()
    }

    pub fn of_size(&mut self, variable: SizeVar) -> String {
        let wanted = self.variables.sizes[variable.0 as usize].name;
        self.sizes.entry(variable).or_insert_with(|| Names::pick(&mut self.taken, wanted, "nkmpqrs")).clone()
    }

    pub fn of_type(&mut self, variable: TypeVar) -> String {
        let wanted = self.variables.types[variable.0 as usize].name;
        self.types.entry(variable).or_insert_with(|| Names::pick(&mut self.taken, wanted, "abcefgh")).clone()
    }

    pub fn size(&mut self, size: &Size) -> String {
        size.show(&mut |variable| self.of_size(variable))
    }
}
