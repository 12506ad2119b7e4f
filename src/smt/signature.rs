//! Names and declarations of sorts and functions. A name ends in its order of appearance, which makes it unique.

use crate::logic::dag::Op;
use crate::logic::symbol::Symbol;
use crate::logic::types::{Head, Shape, Type};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;
use std::rc::Rc;

#[derive(Default)]
pub struct Signature {
    sorts: FxHashMap<Type, Rc<str>>,
    functions: FxHashMap<(Op, Type), Rc<str>>,
    /// With this, other data types are written as plain sorts.
    structured: Option<FxHashSet<Type>>,
    hides_structure: bool,
    /// The fields of those that the query reads.
    plain_fields: FxHashMap<(Type, usize), Rc<str>>,
    data_types: Vec<Type>,
    count: usize,
    sort_declarations: String,
    function_declarations: String,
}

fn readable(name: &str) -> String {
    let kept: String =
        name.chars().filter(|character| character.is_ascii_alphanumeric() || *character == '_').take(40).collect();
    if kept.starts_with(|first: char| !first.is_ascii_digit()) { kept } else { format!("op{kept}") }
}

impl Signature {
    pub fn new(structured: Option<FxHashSet<Type>>) -> Signature {
        Signature { structured, ..Signature::default() }
    }

    fn is_opaque(&self, ty: Type) -> bool {
        self.structured.as_ref().is_some_and(|structured| super::opaque::is_opaque(ty, structured))
    }

    pub fn fresh(&mut self, name: &str) -> Rc<str> {
        self.count += 1;
        format!("{}!{}", readable(name), self.count).into()
    }

    pub fn sort(&mut self, ty: Type) -> Rc<str> {
        if let Some(known) = self.sorts.get(&ty) {
            return known.clone();
        }
        let sort: Rc<str> = match (ty.head, ty.shape()) {
            (Head::Bool, _) => "Bool".into(),
            (Head::Int, _) => "Int".into(),
            (Head::Real, _) => "Real".into(),
            (Head::Str, _) => "String".into(),
            (Head::Arrow, _) => format!("(Array {} {})", self.sort(ty.arguments[0]), self.sort(ty.arguments[1])).into(),
            (_, Some(Shape::Builtin(name))) => (*name).into(),
            (_, Some(Shape::Bits(width))) => format!("(_ BitVec {width})").into(),
            (_, Some(Shape::Float { exponent, significand })) => {
                format!("(_ FloatingPoint {exponent} {significand})").into()
            }
            (Head::Named(symbol), Some(Shape::Data(_))) if !self.is_opaque(ty) => {
                self.data_types.push(ty);
                self.fresh(&symbol.name)
            }
            (head, shape) => {
                self.hides_structure |= matches!(shape, Some(Shape::Data(_)));
                let name = self.fresh(if let Head::Named(symbol) = head { symbol.name.as_str() } else { "type" });
                let _ = writeln!(self.sort_declarations, "(declare-sort {name} 0)");
                name
            }
        };
        self.sorts.insert(ty, sort.clone());
        sort
    }

    pub fn constructor(&mut self, constructor: Symbol, ty: Type) -> String {
        let index = ty.constructors().iter().position(|&each| each == constructor).unwrap_or(0);
        format!("{}!{index}!{}", readable(&constructor.name), self.sort(ty))
    }

    pub fn selector(&mut self, constructor: Symbol, index: usize, ty: Type) -> String {
        let field = constructor.field_names().get(index).map_or("get".to_owned(), |field| readable(field));
        if !self.is_opaque(ty) {
            return format!("{field}!{index}!{}", self.constructor(constructor, ty));
        }
        if !self.plain_fields.contains_key(&(ty, index)) {
            let name = self.declare(&field, [ty].into_iter(), constructor.parameter_at(index, ty.arguments));
            self.plain_fields.insert((ty, index), name);
        }
        self.plain_fields[&(ty, index)].to_string()
    }

    /// The name of an uninterpreted function or constant, declared at its first use.
    pub fn function(&mut self, op: Op, name: &str, parameters: impl Iterator<Item = Type>, result: Type) -> Rc<str> {
        if let Some(known) = self.functions.get(&(op, result)) {
            return known.clone();
        }
        let name = self.declare(name, parameters, result);
        self.functions.insert((op, result), name.clone());
        name
    }

    fn declare(&mut self, name: &str, parameters: impl Iterator<Item = Type>, result: Type) -> Rc<str> {
        let parameters: Vec<Rc<str>> = parameters.map(|ty| self.sort(ty)).collect();
        let (sort, name) = (self.sort(result), self.fresh(name));
        let _ = writeln!(self.function_declarations, "(declare-fun {name} ({}) {sort})", parameters.join(" "));
        name
    }

    /// All the declarations, and whether they hide the structure of some type. Data types come in groups that need
    /// only earlier ones.
    pub fn finish(mut self) -> (String, bool) {
        let mut bodies = Vec::new();
        while let Some(&ty) = self.data_types.get(bodies.len()) {
            bodies.push(self.data_type(ty));
        }
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: FxHashMap<Type, NodeIndex> = self.data_types.iter().map(|&ty| (ty, graph.add_node(()))).collect();
        for &ty in &self.data_types {
            let mut parts: Vec<Type> = fields(ty).map(|(_, _, field)| field).collect();
            while let Some(part) = parts.pop() {
                parts.extend(part.arguments.iter().filter(|_| part.head == Head::Arrow));
                graph.extend_with_edges(nodes.get(&part).map(|&needed| (nodes[&ty], needed)));
            }
        }
        let mut text = std::mem::take(&mut self.sort_declarations);
        for group in petgraph::algo::kosaraju_scc(&graph) {
            let names: Vec<String> =
                group.iter().map(|node| format!("({} 0)", self.sorts[&self.data_types[node.index()]])).collect();
            let bodies: Vec<&str> = group.iter().map(|node| bodies[node.index()].as_str()).collect();
            let _ = writeln!(text, "(declare-datatypes ({}) ({}))", names.join(" "), bodies.join(" "));
        }
        (text + &self.function_declarations, self.hides_structure)
    }

    fn data_type(&mut self, ty: Type) -> String {
        let mut text = String::from("(");
        for &constructor in ty.constructors() {
            let _ = write!(text, "({}", self.constructor(constructor, ty));
            for index in 0..constructor.parameters.len() {
                let _ = write!(
                    text,
                    " ({} {})",
                    self.selector(constructor, index, ty),
                    self.sort(constructor.parameter_at(index, ty.arguments))
                );
            }
            text.push(')');
        }
        text + ")"
    }
}

fn fields(ty: Type) -> impl Iterator<Item = (Symbol, usize, Type)> {
    let of = move |&constructor: &Symbol| {
        (0..constructor.parameters.len())
            .map(move |index| (constructor, index, constructor.parameter_at(index, ty.arguments)))
    };
    ty.constructors().iter().flat_map(of)
}
