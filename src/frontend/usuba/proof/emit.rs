//! Writes circuits as Coma goals over `bv.BVn`: one `let` for each gate, and one function for each table column.

use super::circuit::{Circuit, Gate, Kind, Wire};
use crate::coma::syntax::{File, Item};
use crate::frontend::usuba::operation::{Operation, ones};
use crate::frontend::usuba::semantics::Domain;
use crate::logic::syntax::*;
use crate::source::{Name, Span};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The name of a gate in the lowered program.
pub fn wire_name(wire: Wire) -> String {
    format!("w{wire}")
}

/// A balanced tree, so that its depth stays small.
fn combine(mut terms: Vec<Term>, join: &impl Fn(Term, Term) -> Term) -> Option<Term> {
    if terms.len() < 2 {
        return terms.pop();
    }
    let right = terms.split_off(terms.len() / 2);
    Some(join(combine(terms, join)?, combine(right, join)?))
}

/// A column as a decision diagram on `selectors`.
fn decide(circuit: &mut Circuit, width: u32, column: &[u8], selectors: &[Wire]) -> Wire {
    let Some((&selector, rest)) = selectors.split_first() else {
        return circuit.constant(width, if column[0] == b'1' { ones(width) } else { 0 });
    };
    let (low, high) = column.split_at(column.len() / 2);
    let (low, high) = (decide(circuit, width, low, rest), decide(circuit, width, high, rest));
    if low == high {
        return low;
    }
    let all_ones = circuit.constant(width, ones(width));
    let unselected = circuit.apply(Operation::Xor, width, &[selector, all_ones]);
    let branches = [[selector, high], [unselected, low]].map(|pair| circuit.apply(Operation::And, width, &pair));
    circuit.apply(Operation::Or, width, &branches)
}

#[derive(Default)]
pub struct Emitter {
    /// Where in the source the terms being written come from.
    pub span: Span,
    widths: BTreeSet<u32>,
    /// Widths that are converted to and from single bits.
    converted: BTreeSet<u32>,
    columns: FxHashMap<(Name, u32), String>,
    items: Vec<Item>,
}

impl Emitter {
    pub fn finish(self) -> File {
        let words = self.widths.iter().map(|width| format!("bv.BV{width}"));
        let modules = words.chain(self.converted.iter().map(|width| format!("bv.BVConverter_1_{width}")));
        let uses = modules.map(|module| Item::Logic(Decl::use_module(&module, None, self.span)));
        File::flat(uses.chain(self.items).collect())
    }

    pub fn goal(&mut self, owner: Name, formula: Term) {
        let stem: String =
            owner.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect();
        let name = Ident::new(format!("claim{}_{stem}", self.items.len()).as_str(), self.span);
        let attributes = vec![Attribute::Text(Name::new(&format!("owner:{owner}")))];
        self.items.push(Item::Logic(Decl::Claim(Claim::Goal, name, attributes, formula)));
    }

    fn ty(&mut self, width: u32) -> Type {
        self.widths.insert(width);
        Type::named(&format!("BV{width}.t"), Vec::new(), self.span)
    }

    fn literal(&mut self, width: u32, value: u128) -> Term {
        Term::new(TermKind::Cast(Box::new(Term::int(value, self.span)), Box::new(self.ty(width))), self.span)
    }

    fn builtin(&mut self, width: u32, function: &str, arguments: Vec<Term>) -> Term {
        self.widths.insert(width);
        Term::apply(&format!("BV{width}.{function}"), arguments, self.span)
    }

    fn shifted(&mut self, width: u32, function: &str, word: Term, by: u32) -> Term {
        let amount = self.literal(width, by.into());
        if by == 0 { word } else { self.builtin(width, function, vec![word, amount]) }
    }

    fn converted(&mut self, width: u32, function: &str, word: Term) -> Term {
        self.converted.insert(width);
        Term::apply(&format!("BVConverter_1_{width}.{function}"), vec![word], self.span)
    }

    fn wire(&mut self, gates: &[Gate], wire: Wire) -> Term {
        match gates[wire].kind {
            Kind::Constant(value) => self.literal(gates[wire].width, value),
            _ => Term::name(&wire_name(wire), self.span),
        }
    }

    fn column(&mut self, column: Name, width: u32) -> String {
        if let Some(known) = self.columns.get(&(column, width)) {
            return known.clone();
        }
        let (mut circuit, name) = (Circuit::default(), format!("column{}", self.columns.len()));
        let selectors: Vec<Wire> = (0..column.len().ilog2()).map(|_| circuit.free(width)).collect();
        let root = decide(&mut circuit, width, column.as_bytes(), &selectors);
        let result = self.wire(&circuit.gates, root);
        let function = FunctionDecl {
            name: Ident::new(name.as_str(), self.span),
            attributes: Vec::new(),
            parameters: selectors.iter().map(|&wire| (self.ident(wire), self.ty(width))).collect(),
            result: Some(self.ty(width)),
            variant: Vec::new(),
            body: Some(self.bind(&circuit.gates, &circuit.cone([root]), result)),
        };
        self.items.push(Item::Logic(Decl::Functions(vec![function])));
        self.columns.insert((column, width), name.clone());
        name
    }

    fn operation(&mut self, gates: &[Gate], operation: Operation, width: u32, wires: &[Wire]) -> Term {
        let mut operands: Vec<Term> = wires.iter().map(|&wire| self.wire(gates, wire)).collect();
        let function = match operation {
            Operation::Xor if gates[wires[1]].kind == Kind::Constant(ones(width)) => {
                operands.pop();
                "bw_not"
            }
            Operation::And => "bw_and",
            Operation::Or => "bw_or",
            Operation::Xor => "bw_xor",
            Operation::Add => "add",
            Operation::Subtract => "sub",
            Operation::Multiply => "mul",
            Operation::Divide => "udiv",
            Operation::Remainder => "urem",
            Operation::Left(by) => return self.shifted(width, "lsl_bv", operands.remove(0), by),
            Operation::Right(by) => return self.shifted(width, "lsr_bv", operands.remove(0), by),
            Operation::SignedRight(by) => return self.shifted(width, "asr_bv", operands.remove(0), by),
            Operation::RotateLeft(by) => {
                let high = self.shifted(width, "lsl_bv", operands[0].clone(), by);
                operands = vec![high, self.shifted(width, "lsr_bv", operands.remove(0), width - by)];
                "bw_or"
            }
            Operation::Bit(at) => {
                let lowest = self.shifted(gates[wires[0]].width, "lsr_bv", operands.remove(0), at);
                return self.converted(gates[wires[0]].width, "toSmall", lowest);
            }
            Operation::Pack => {
                let mut word = self.literal(width, 0);
                for (bit, at) in operands.into_iter().zip((0..width).rev()) {
                    let wide = self.converted(width, "toBig", bit);
                    let placed = self.shifted(width, "lsl_bv", wide, at);
                    word = self.builtin(width, "bw_or", vec![word, placed]);
                }
                return word;
            }
            Operation::Lookup(column) => return Term::apply(&self.column(column, width), operands, self.span),
        };
        self.builtin(width, function, operands)
    }

    fn ident(&self, wire: Wire) -> Ident {
        Ident::new(wire_name(wire).as_str(), self.span)
    }

    /// `body` under the definitions of `wires`, which are in order.
    pub fn bind(&mut self, gates: &[Gate], wires: &[Wire], body: Term) -> Term {
        wires.iter().rev().fold(body, |body, &wire| {
            let Kind::Apply(operation, operands) = &gates[wire].kind else { return body };
            let value = self.operation(gates, *operation, gates[wire].width, operands);
            let pattern = Pattern { kind: PatternKind::Var(self.ident(wire)), span: self.span };
            Term::new(TermKind::Let(Box::new(pattern), Box::new(value), Box::new(body)), self.span)
        })
    }

    pub fn quantify(&mut self, quantifier: Quantifier, gates: &[Gate], wires: &[Wire], body: Term) -> Term {
        if wires.is_empty() {
            return body;
        }
        let binders =
            wires.iter().map(|&wire| Binder::new(self.ident(wire), Some(self.ty(gates[wire].width)))).collect();
        Term::new(TermKind::Quantified(quantifier, binders, Vec::new(), Box::new(body)), self.span)
    }

    /// That the wires of each pair are equal.
    pub fn equal(&mut self, gates: &[Gate], pairs: &[(Wire, Wire)]) -> Term {
        let span = self.span;
        let equality = |&(left, right): &(Wire, Wire)| {
            Term::apply("=", vec![self.wire(gates, left), self.wire(gates, right)], span)
        };
        let all = combine(pairs.iter().map(equality).collect(), &|left, right| left.connect(Connective::And, right));
        all.unwrap_or(Term::new(TermKind::Bool(true), span))
    }
}
