//! Writes the values of Creusot's Coma as the Rust that they stand for.

use crate::coma::module::Module;
use crate::logic::eval::{Entry, Interpretation};
use crate::logic::symbol::Symbol;
use crate::logic::types::Shape;
use crate::logic::value::{Function, Value};
use crate::source::Name;

/// Abstract values that are shown by their parts, within each other.
const DEEPEST: usize = 6;

/// Whether the module uses Creusot's prelude.
pub fn is_creusots(module: &Module) -> bool {
    module.used.iter().any(|used| used.path.first().is_some_and(|folder| *folder == "creusot"))
}

/// Creusot's own variables start with an underscore, but for the copy of an iterator that a `for` keeps.
pub fn is_temporary(name: &str) -> bool {
    name.starts_with('_') || source_name(name) == "iter_old"
}

/// Without what Creusot adds to tell namesakes apart, or to avoid a keyword.
fn source_name(name: &str) -> &str {
    let name = name.split('\'').next().unwrap_or(name);
    if name == "self_" { "self" } else { name }
}

/// `t_Vec_u32_Global` is a `Vec`.
fn type_name(name: &str) -> &str {
    let name = source_name(name);
    let name = name.strip_prefix("t_").unwrap_or(name);
    name.split('_').find(|part| !part.is_empty()).unwrap_or(name)
}

/// `None` for a field that Rust knows by its position.
fn field_name(name: &str) -> Option<&str> {
    let name = source_name(name.strip_prefix("t_").and_then(|name| name.split_once("__")).map_or(name, |(_, own)| own));
    let position = name.strip_prefix('f').or(name.strip_prefix("_p")).unwrap_or(name);
    position.parse::<u32>().is_err().then_some(name)
}

/// The present and the final value of a mutable borrow.
fn borrow(value: &Value) -> Option<(&Value, &Value)> {
    let Value::Data(constructor, fields) = value else { return None };
    let names: Vec<&str> = constructor.field_names().iter().map(|name| name.as_str()).collect();
    (names == ["current", "final", "id"]).then(|| (&fields[0], &fields[1]))
}

/// The value that a mutable borrow ends with, under the name that Pearlite gives it, unless that is its present one.
pub fn final_value(name: Name, value: &Value) -> Option<(Name, Value)> {
    let (_, last) = borrow(value).filter(|(current, last)| current.equals(last) == Some(false))?;
    Some((Name::new(&format!("^{}", source_name(&name))), last.clone()))
}

/// With the tables that say what abstract values hold.
#[derive(Clone, Copy)]
pub struct Rust<'a>(pub Option<&'a Interpretation>);

impl<'a> Rust<'a> {
    /// `None` for a variable that has no value yet.
    pub fn binding(self, name: &str, value: &Value) -> Option<(String, String)> {
        (!matches!(value, Value::Unspecified(_))).then(|| (source_name(name).to_owned(), self.value(value, 0)))
    }

    /// `None` for a row that values already show, or that is only Creusot's bookkeeping.
    pub fn row(self, symbol: Symbol, entry: &Entry) -> Option<(String, String)> {
        let is_bookkeeping = ["inv", "resolve", "precondition", "postcondition", "hist_inv"]
            .iter()
            .any(|each| symbol.name.starts_with(each));
        let is_shown =
            matches!(&entry.arguments[..], [value] if self.parts(value).iter().any(|(each, _)| *each == symbol));
        let call = format!("{}({})", source_name(&symbol.name), self.list(&entry.arguments, 0));
        (!is_bookkeeping && !is_shown).then(|| (call, self.value(&entry.result, 0)))
    }

    fn list(self, values: &[Value], depth: usize) -> String {
        values.iter().map(|value| self.value(value, depth)).collect::<Vec<_>>().join(", ")
    }

    fn value(self, value: &Value, depth: usize) -> String {
        match value {
            _ if let Some((current, _)) = borrow(value) => format!("&mut {}", self.value(current, depth)),
            // The Coma does not say whether it is signed, and a hexadecimal literal suits both.
            Value::Bits(width, bits) if !bits.bit(u64::from(*width) - 1) => bits.to_string(),
            Value::Float(float) => {
                let ty = format!("f{}", float.format.exponent + float.format.significand);
                match float.to_string().as_str() {
                    "nan" => format!("{ty}::NAN"),
                    "inf" => format!("{ty}::INFINITY"),
                    "-inf" => format!("{ty}::NEG_INFINITY"),
                    finite => finite.to_owned(),
                }
            }
            Value::Seq(elements) => format!("seq![{}]", self.list(elements, depth)),
            Value::Set(elements) => format!("{{{}}}", self.list(elements, depth)),
            Value::Guarded(ty, values) => match (ty.shape(), &values[..]) {
                (_, [Value::Seq(elements)]) => format!("[{}]", self.list(elements, depth)),
                (Some(Shape::Guarded(fields)), _) => self.structure(
                    &ty.to_string(),
                    &fields.iter().map(|field| field.name).collect::<Vec<_>>(),
                    values,
                    depth,
                ),
                _ => value.to_string(),
            },
            Value::Data(constructor, fields) => self.data(*constructor, fields, depth),
            Value::Abstract(ty, number) => {
                self.opaque(value, depth).unwrap_or_else(|| format!("{}#{number}", type_name(ty)))
            }
            Value::Function(function) => match &**function {
                Function::Constant(result) => format!("Mapping::cst({})", self.value(result, depth)),
                Function::Updated { base, argument, result } => {
                    format!(
                        "{}.set({})",
                        self.value(base, depth),
                        self.list(&[argument.clone(), result.clone()], depth)
                    )
                }
                Function::Closure { .. } => value.to_string(),
            },
            _ => value.to_string(),
        }
    }

    fn data(self, constructor: Symbol, fields: &[Value], depth: usize) -> String {
        match constructor.result.symbol() {
            Some(ty) if ty.is_tuple() => format!("({})", self.list(fields, depth)),
            Some(ty) if !constructor.field_names().is_empty() => {
                self.structure(&ty.name, constructor.field_names(), fields, depth)
            }
            _ => {
                let name = source_name(constructor.name.strip_prefix("C_").unwrap_or(&constructor.name));
                if fields.is_empty() { name.to_owned() } else { format!("{name}({})", self.list(fields, depth)) }
            }
        }
    }

    fn structure(self, ty: &str, names: &[Name], values: &[Value], depth: usize) -> String {
        let Some(names) = names.iter().map(|name| field_name(name)).collect::<Option<Vec<_>>>() else {
            let is_tuple = ty.starts_with("tup");
            let comma = if is_tuple && values.len() == 1 { "," } else { "" };
            return format!("{}({}{comma})", if is_tuple { "" } else { type_name(ty) }, self.list(values, depth));
        };
        let fields: Vec<String> =
            names.iter().zip(values).map(|(name, value)| format!("{name}: {}", self.value(value, depth))).collect();
        format!("{} {{ {} }}", type_name(ty), fields.join(", "))
    }

    /// What the tables say of an abstract value: its view if it has one, and otherwise what its accessors give.
    fn parts(self, value: &Value) -> Vec<(Symbol, &'a Value)> {
        let (Value::Abstract(ty, _), Some(given)) = (value, self.0) else { return Vec::new() };
        let is_accessor = |symbol: &&Symbol| matches!(&symbol.parameters[..], [only] if only.symbol().is_some_and(|own| own.name == *ty));
        let found = |&symbol: &Symbol| Some((symbol, given.look_up(symbol, std::slice::from_ref(value))?));
        let mut parts: Vec<_> = given.tables.keys().filter(is_accessor).filter_map(found).collect();
        parts.sort_by_key(|(symbol, _)| symbol.span.get().map(|span| span.start));
        match parts.iter().find(|(symbol, _)| symbol.name.starts_with("view") || symbol.name == "to_int") {
            Some(&view) => vec![view],
            None => parts.into_iter().filter(|(symbol, _)| symbol.name.contains("_log")).collect(),
        }
    }

    fn opaque(self, value: &Value, depth: usize) -> Option<String> {
        let (Value::Abstract(ty, _), true) = (value, depth < DEEPEST) else { return None };
        let (name, depth) = (type_name(ty), depth + 1);
        Some(match &self.parts(value)[..] {
            [] => return None,
            [(symbol, Value::Int(code))] if symbol.name == "to_int" => {
                format!("{:?}", char::from_u32(code.try_into().ok()?)?)
            }
            [(_, Value::Seq(elements))] if name == "Vec" => format!("vec![{}]", self.list(elements, depth)),
            [(_, Value::Seq(elements))] => format!("{name}::from([{}])", self.list(elements, depth)),
            [(symbol, view)] if symbol.name.starts_with("view") => format!("{name}({})", self.value(view, depth)),
            parts => {
                let field = |(symbol, part): &(Symbol, &Value)| {
                    format!("{}: {}", symbol.name.split("_log").next().unwrap_or_default(), self.value(part, depth))
                };
                format!("{name} {{ {} }}", parts.iter().map(field).collect::<Vec<_>>().join(", "))
            }
        })
    }
}
