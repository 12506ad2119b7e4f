//! The one table of the library's names. Each is looked up in its module of the embedded library, so nothing that a
//! user declares, imports or puts on the library path can change what generated code means.

use crate::coma::library::Library;
use crate::coma::module::{Errors, Module};
use crate::coma::program::Global;
use crate::logic::symbol::Symbol;
use crate::logic::syntax::{Ident, Path, Use, UseMode};
use crate::logic::types::Type;
use crate::logic::typing::Scope;
use crate::source::{Diagnostic, Name, Span};
use std::sync::Arc;

/// Declares an enum whose cases stand for names of the library.
macro_rules! table {
    ($(#[$doc:meta])* $visibility:vis enum $table:ident { $($case:ident = $module:literal $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility enum $table { $(#[doc = concat!("`", $name, "` of `", $module, "`")] $case,)* }

        impl $table {
            pub(super) const ROWS: &[($table, &str, &str)] = &[$(($table::$case, $module, $name),)*];
        }
    };
}

table! {
    /// A function of the library. Most need an [`Offer`], or a `use` that leads to their module.
    #[non_exhaustive]
    pub enum Op {
        Negate = "int.Int" "-_",
        Add = "int.Int" "+",
        Subtract = "int.Int" "-",
        Multiply = "int.Int" "*",
        Less = "int.Int" "<",
        LessOrEqual = "int.Int" "<=",
        Greater = "int.Int" ">",
        GreaterOrEqual = "int.Int" ">=",
        Quotient = "int.EuclideanDivision" "div",
        Remainder = "int.EuclideanDivision" "mod",
        Nil = "list.List" "Nil",
        Cons = "list.List" "Cons",
        ListLength = "list.Length" "length",
        ForAll = "list.Quant" "for_all",
        Length = "seq.Seq" "length",
        Get = "seq.Seq" "get",
        Index = "seq.Seq" "[]",
        Set = "seq.Seq" "set",
        Update = "seq.Seq" "[<-]",
        Empty = "seq.Seq" "empty",
        Singleton = "seq.Seq" "singleton",
        Create = "seq.Seq" "create",
        Concat = "seq.Seq" "++",
        Slice = "seq.Seq" "[..]",
        SliceFrom = "seq.Seq" "[_..]",
        SliceTo = "seq.Seq" "[.._]",
        Reverse = "seq.Reverse" "reverse",
        ToList = "seq.ToList" "to_list",
        ToSet = "seq.ToFset" "to_set",
        Absolute = "int.Abs" "abs",
        Minimum = "int.MinMax" "min",
        Maximum = "int.MinMax" "max",
        TruncatedQuotient = "int.ComputerDivision" "div",
        TruncatedRemainder = "int.ComputerDivision" "mod",
        Member = "set.Fset" "mem",
        EmptySet = "set.Fset" "empty",
        Insert = "set.Fset" "add",
        Remove = "set.Fset" "remove",
        Union = "set.Fset" "union",
        Intersection = "set.Fset" "inter",
        Difference = "set.Fset" "diff",
        Filter = "set.Fset" "filter",
        Lookup = "map.Map" "[]",
        Replace = "map.Map" "[<-]",
        Store = "map.Map" "set",
        Constant = "map.Const" "const",
        Slash = "prelude" "/",
        Percent = "prelude" "%",
        Make = "prelude" "make",
    }
}

impl Op {
    /// For a language whose own notation stands for whatever has this name in the user's scope.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        Op::ROWS[self as usize].2
    }
}

/// What [`Offer::Array`] calls a sequence.
pub const ARRAY_TYPE: &str = "array";

/// No declaration can take this name.
pub const EQUALITY: &str = "=";

/// Whether the name is that of a constructor of lists or of booleans.
pub fn is_standard_constructor(name: &str) -> bool {
    [Op::Nil.name(), Op::Cons.name(), "True", "False"].contains(&name)
}

table! {
    /// An operation on bit vectors of one width. A shift takes its amount as a bit vector.
    pub enum WordOp {
        Not = "bv.BV" "bw_not",
        And = "bv.BV" "bw_and",
        Or = "bv.BV" "bw_or",
        Xor = "bv.BV" "bw_xor",
        Add = "bv.BV" "add",
        Subtract = "bv.BV" "sub",
        Multiply = "bv.BV" "mul",
        Divide = "bv.BV" "udiv",
        Remainder = "bv.BV" "urem",
        Left = "bv.BV" "lsl_bv",
        Right = "bv.BV" "lsr_bv",
        SignedRight = "bv.BV" "asr_bv",
        FromInt = "bv.BV" "of_int",
        ToUnsigned = "bv.BV" "to_uint",
        ToSigned = "bv.BV" "to_int",
    }
}

table! {
    pub(super) enum Primitive {
        If = "coma.Std" "if",
        Halt = "coma.Std" "halt",
        Fail = "coma.Std" "fail",
        Arbitrary = "coma.Choice" "arbitrary",
        Guarded = "coma.Choice" "guarded",
        GuardedRun = "coma.Choice" "guarded_run",
        UnList = "coma.List" "unList",
    }
}

/// What generated code may always use. None of these modules states a fact.
pub(super) const ALWAYS: [&str; 4] = ["int.Int", "int.EuclideanDivision", "coma.Std", "coma.Choice"];

/// Something that a language's formulas may use without declaring it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Offer {
    Integers,
    /// With `length`.
    Lists,
    Sequences,
    /// `for_all` on lists, behind a qualifier.
    ListQuantifiers,
    /// `/` and `%`, which are Euclidean.
    Slash,
    /// The same as `div` and `mod`.
    DivMod,
    /// `array` and `make`.
    Array,
    /// `fst` and `snd`.
    Projections,
    /// `nil` and `cons`.
    NilCons,
    /// Another name for `int`.
    IntegerAlias(Name),
}

const EUCLID: &str = "use int.EuclideanDivision as Euclid";

/// Each with the word that a file must mention to get it, if there is one, and its declarations.
const OFFERS: &[(Offer, Option<&str>, &[&str])] = &[
    (Offer::Integers, None, &["use int.Int"]),
    (Offer::Lists, None, &["use list.List", "use list.Length"]),
    (Offer::Sequences, None, &["use seq.Seq"]),
    (Offer::ListQuantifiers, None, &["use list.Quant as Elements"]),
    (Offer::Slash, Some("/"), &[EUCLID, "function (/) [@inline:trivial] (a b: int) : int = Euclid.div a b"]),
    (Offer::Slash, Some("%"), &[EUCLID, "function (%) [@inline:trivial] (a b: int) : int = Euclid.mod a b"]),
    (Offer::DivMod, Some("div"), &["use int.EuclideanDivision"]),
    (Offer::DivMod, Some("mod"), &["use int.EuclideanDivision"]),
    (Offer::Array, Some(ARRAY_TYPE), &["use seq.Seq", "type array 'a = seq 'a"]),
    (
        Offer::Array,
        Some("make"),
        &["use seq.Seq", "function make (size: int) (value: 'a) : seq 'a = create size (fun _ -> value)"],
    ),
    (Offer::Projections, Some("fst"), &["function fst (pair: ('a, 'b)) : 'a = let (first, _) = pair in first"]),
    (Offer::Projections, Some("snd"), &["function snd (pair: ('a, 'b)) : 'b = let (_, second) = pair in second"]),
    (Offer::NilCons, Some("nil"), &["use list.List", "constant nil : list 'a = Nil"]),
    (
        Offer::NilCons,
        Some("cons"),
        &["use list.List", "function cons (head: 'a) (rest: list 'a) : list 'a = Cons head rest"],
    ),
];

/// Whether `word` stands in the text other than within a longer name, a connective or `//`.
fn mentions(text: &str, word: &str) -> bool {
    let is_name = word.starts_with(char::is_alphabetic);
    let joins = |next: char| if is_name { next.is_alphanumeric() || next == '_' } else { word == "/" && next == '\\' };
    text.match_indices(word).any(|(at, _)| !text[..at].ends_with(joins) && !text[at + word.len()..].starts_with(joins))
}

/// The declarations that `offers` give a file with this text.
pub(super) fn prelude(offers: &[Offer], text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for &offer in offers {
        if let Offer::IntegerAlias(name) = offer {
            lines.push(format!("type {name} = int"));
        }
        for (_, word, declarations) in OFFERS.iter().filter(|row| row.0 == offer) {
            if word.is_none_or(|word| mentions(text, word)) {
                lines.extend(declarations.iter().map(|&line| line.to_owned()));
            }
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    lines.retain(|line| seen.insert(line.clone()));
    lines.join("\n")
}

pub fn is_sequence(ty: Type) -> bool {
    ty.is_standard("seq")
}

pub fn is_list(ty: Type) -> bool {
    ty.is_standard("list")
}

/// `use path`
pub(super) fn using(path: &str, span: Span) -> Use {
    Use { path: path.split('.').map(Name::new).collect(), span, alias: None, mode: UseMode::Plain }
}

fn is_at(module: &Module, path: &str) -> bool {
    module.standard && module.path.iter().map(|part| part.as_str()).eq(path.split('.'))
}

fn path(name: &str) -> Path {
    Ident::new(name, Span::default()).into()
}

/// The symbols of the table that a module can use.
#[derive(Clone, Copy)]
pub(super) struct Symbols([Option<Symbol>; Op::ROWS.len()]);

impl Symbols {
    pub const NONE: Symbols = Symbols([None; Op::ROWS.len()]);

    /// Adds those of the module, and of all that it uses.
    pub fn learn(&mut self, module: &Module) {
        let mut waiting = vec![module];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(module) = waiting.pop() {
            self.learn_from(&module.scope, |home| is_at(module, home));
            waiting.extend(module.used.iter().map(Arc::as_ref).filter(|&used| seen.insert(std::ptr::from_ref(used))));
        }
    }

    pub fn learn_offered(&mut self, prelude: &Scope) {
        self.learn_from(prelude, |home| home == "prelude");
    }

    fn learn_from(&mut self, scope: &Scope, is_home: impl Fn(&str) -> bool) {
        for (symbol, (_, _, name)) in self.0.iter_mut().zip(Op::ROWS).filter(|(_, (_, home, _))| is_home(home)) {
            *symbol = scope.function(path(name));
        }
    }

    pub fn get(&self, op: Op) -> Option<Symbol> {
        self.0[op as usize]
    }

    pub fn op_of(&self, symbol: Symbol) -> Option<Op> {
        self.0.iter().position(|&each| each == Some(symbol)).map(|index| Op::ROWS[index].0)
    }
}

impl Primitive {
    pub fn among(self, modules: &[Arc<Module>]) -> Option<Global> {
        let (_, home, name) = Primitive::ROWS[self as usize];
        modules.iter().find(|module| is_at(module, home))?.handlers.get(path(name)).cloned()
    }

    pub fn module(self) -> &'static str {
        Primitive::ROWS[self as usize].1
    }
}

fn function(module: &Module, name: &str, span: Span) -> Result<Symbol, Errors> {
    let missing = || vec![Diagnostic::error(span, format!("the embedded library lacks `{name}`"))];
    module.scope.function(path(name)).ok_or_else(missing)
}

/// The bit vectors of one width.
#[derive(Clone, Copy)]
pub struct Words {
    pub ty: Type,
    symbols: [Symbol; WordOp::ROWS.len()],
}

impl Words {
    pub fn symbol(&self, op: WordOp) -> Symbol {
        self.symbols[op as usize]
    }

    pub(super) fn load(library: &Library, width: u32, span: Span) -> Result<(Arc<Module>, Words), Errors> {
        let (_, family, first) = WordOp::ROWS[0];
        let module = library.standard(&using(&format!("{family}{width}"), span))?;
        let mut symbols = [function(&module, first, span)?; WordOp::ROWS.len()];
        for (symbol, (_, _, name)) in symbols.iter_mut().zip(WordOp::ROWS) {
            *symbol = function(&module, name, span)?;
        }
        Ok((module, Words { ty: symbols[0].result, symbols }))
    }
}

/// Between single bits and the bit vectors of one width.
#[derive(Clone, Copy)]
pub struct BitConversions {
    /// Keeps the lowest bit.
    pub to_bit: Symbol,
    pub from_bit: Symbol,
}

impl BitConversions {
    pub(super) fn load(library: &Library, width: u32, span: Span) -> Result<(Arc<Module>, BitConversions), Errors> {
        let module = library.standard(&using(&format!("bv.BVConverter_1_{width}"), span))?;
        let conversions =
            BitConversions { to_bit: function(&module, "toSmall", span)?, from_bit: function(&module, "toBig", span)? };
        Ok((module, conversions))
    }
}
