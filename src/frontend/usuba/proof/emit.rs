//! Writes circuits as goals over bit vectors: one `let` for each gate, and one function for each table column.

use super::circuit::{Circuit, Rewrites};
use super::gate::{Gate, Kind, Pair, Window, Windows, Wire, cone};
use crate::build::{self, Builder, Built, Check, Logic, Terms, WordOp, Words, temporary};
use crate::coma::module::Errors;
use crate::frontend::Context;
use crate::frontend::usuba::operation::{Operation, ones};
use crate::frontend::usuba::semantics::Domain;
use crate::logic::symbol::Symbol;
use crate::logic::syntax::Ident;
use crate::logic::term::{Term, Var};
use crate::source::{Name, SourceFile};
use rustc_hash::FxHashMap;

pub type Emitted<T> = Result<T, Errors>;

/// Rewrites in one obligation.
const REWRITES: usize = 64;

/// The name by which a counterexample gives a free gate.
pub fn wire_name(wire: Wire) -> String {
    format!("w{wire}")
}

/// The conjunction as a balanced tree, so that its depth stays small.
fn all(terms: Terms, mut parts: Vec<Term>) -> Term {
    if parts.len() < 2 {
        return terms.all(parts);
    }
    let right = parts.split_off(parts.len() / 2);
    terms.and(all(terms, parts), all(terms, right))
}

/// A column as a decision diagram on `selectors`.
fn decide(circuit: &mut Circuit, width: u32, column: &[u8], selectors: &[Wire]) -> Wire {
    let Some((&selector, rest)) = selectors.split_first() else {
        return circuit.constant(width, if column[0] == b'1' { ones(width) } else { 0 });
    };
    let (low, high) = column.split_at(column.len() / 2);
    let low = decide(circuit, width, low, rest);
    let high = decide(circuit, width, high, rest);
    if low == high {
        return low;
    }
    let all_ones = circuit.constant(width, ones(width));
    let unselected = circuit.apply(Operation::Xor, width, &[selector, all_ones]);
    let branches = [[selector, high], [unselected, low]].map(|pair| circuit.apply(Operation::And, width, &pair));
    circuit.apply(Operation::Or, width, &branches)
}

pub struct Emitter<'a> {
    source: &'a SourceFile,
    pub context: Context<'a>,
    logic: Logic,
    words: FxHashMap<u32, Words>,
    columns: FxHashMap<(Name, u32), Symbol>,
    /// The declaration that the goals being written belong to, and their place.
    pub owner: Ident,
}

impl<'a> Emitter<'a> {
    pub fn new(source: &'a SourceFile, context: Context<'a>) -> Emitted<Emitter<'a>> {
        let logic = Logic::new(source, context.library, &[])?;
        let owner = Ident::new("", source.span(0, 0));
        Ok(Emitter { source, context, logic, words: FxHashMap::default(), columns: FxHashMap::default(), owner })
    }

    /// One for goals that are tried on the side.
    pub fn scratch(&self) -> Emitted<Emitter<'a>> {
        Ok(Emitter { owner: self.owner, ..Emitter::new(self.source, self.context)? })
    }

    pub fn finish(self) -> Built {
        Builder::new(&self.logic).finish()
    }

    /// An empty circuit, whose rewrites are to be given to [`Emitter::state_rewrites`].
    pub fn circuit(&self) -> Circuit {
        Circuit::new(if self.context.options.usuba.check_rewrites {
            Rewrites::Recorded(Windows::default())
        } else {
            Rewrites::Trusted
        })
    }

    pub fn terms(&self) -> Terms {
        self.logic.terms(self.owner.span)
    }

    pub fn goal(&mut self, kind: &'static str, explanation: &str, formula: Term) -> Emitted<()> {
        let formula = Check::new(build::Kind::Other(kind), explanation, formula).into_term();
        self.logic.goal(self.owner, self.owner.name, formula).map_err(|error| vec![error])
    }

    pub fn window(&mut self, window: &Window) -> Emitted<Term> {
        let mut writer = self.writer(&window.gates)?;
        let equal = writer.equal(&[window.sides]);
        let claim = writer.bind(&[window.sides], equal)?;
        let free = (0..window.gates.len()).filter(|&wire| matches!(window.gates[wire].kind, Kind::Free(_)));
        Ok(writer.terms.forall(writer.variables(&Vec::from_iter(free)), claim))
    }

    pub fn state_rewrites(&mut self, circuit: &Circuit) -> Emitted<()> {
        let Rewrites::Recorded(Windows { list, .. }) = &circuit.rewrites else { return Ok(()) };
        for (index, batch) in list.chunks(REWRITES).enumerate() {
            let claims = batch.iter().map(|window| self.window(window)).collect::<Emitted<_>>()?;
            let first = index * REWRITES + 1;
            let last = first + batch.len() - 1;
            let explanation =
                format!("the simplifier's rewrites keep each value ({first} to {last} of {})", list.len());
            self.goal("rewrite", &explanation, all(self.terms(), claims))?;
        }
        Ok(())
    }

    pub fn writer<'w>(&'w mut self, gates: &'w [Gate]) -> Emitted<Writer<'w, 'a>> {
        let mut variables = Vec::with_capacity(gates.len());
        for (wire, gate) in gates.iter().enumerate() {
            if !self.words.contains_key(&gate.width) {
                self.words.insert(gate.width, self.logic.words(self.context.library, gate.width)?);
            }
            let ty = self.words[&gate.width].ty;
            variables.push(match gate.kind {
                Kind::Free(_) => Var::fresh(Name::new(&wire_name(wire)), ty),
                _ => temporary(ty),
            });
        }
        Ok(Writer { terms: self.terms(), emitter: self, gates, variables })
    }

    fn column(&mut self, column: Name, width: u32) -> Emitted<Symbol> {
        if let Some(&known) = self.columns.get(&(column, width)) {
            return Ok(known);
        }
        let mut circuit =
            Circuit::new(if self.context.options.usuba.check_rewrites { Rewrites::Off } else { Rewrites::Trusted });
        let selectors: Vec<Wire> = (0..column.len().ilog2()).map(|_| circuit.free(width)).collect();
        let root = decide(&mut circuit, width, column.as_bytes(), &selectors);
        let mut writer = self.writer(&circuit.gates)?;
        let body = writer.bind(&[[root, root]], writer.wire(root))?;
        let parameters = writer.variables(&selectors);
        let name = Ident::new("column", self.owner.span);
        let symbol = self.logic.function(name, parameters, body)?;
        self.columns.insert((column, width), symbol);
        Ok(symbol)
    }
}

/// Writes terms about the gates of one circuit, each of which is a variable.
pub struct Writer<'w, 'a> {
    emitter: &'w mut Emitter<'a>,
    pub terms: Terms,
    gates: &'w [Gate],
    variables: Vec<Var>,
}

impl Writer<'_, '_> {
    pub fn variables(&self, wires: &[Wire]) -> Vec<Var> {
        wires.iter().map(|&wire| self.variables[wire]).collect()
    }

    /// That the wires of each pair are equal.
    pub fn equal(&self, pairs: &[Pair]) -> Term {
        let equality = |&[left, right]: &Pair| self.terms.equal(self.wire(left), self.wire(right));
        all(self.terms, pairs.iter().map(equality).collect())
    }

    /// `body` under the definitions of the gates that `pairs` need.
    pub fn bind(&mut self, pairs: &[Pair], mut body: Term) -> Emitted<Term> {
        for wire in cone(self.gates, pairs.concat()).into_iter().rev() {
            if let Kind::Apply(operation, operands) = &self.gates[wire].kind {
                let value = self.operation(*operation, self.gates[wire].width, operands)?;
                body = self.terms.binding(self.variables[wire], value, body);
            }
        }
        Ok(body)
    }

    fn wire(&self, wire: Wire) -> Term {
        match self.gates[wire].kind {
            Kind::Constant(value) => self.terms.literal(value, self.variables[wire].ty),
            _ => self.terms.var(self.variables[wire]),
        }
    }

    fn builtin(&self, width: u32, function: WordOp, operands: Vec<Term>) -> Term {
        self.terms.call(self.emitter.words[&width].symbol(function), operands)
    }

    fn shifted(&self, width: u32, function: WordOp, word: Term, by: u32) -> Term {
        let amount = self.terms.literal(by, word.ty);
        if by == 0 { word } else { self.builtin(width, function, vec![word, amount]) }
    }

    fn operation(&mut self, operation: Operation, width: u32, wires: &[Wire]) -> Emitted<Term> {
        let terms = self.terms;
        let library = self.emitter.context.library;
        let operands: Vec<Term> = wires.iter().map(|&wire| self.wire(wire)).collect();
        let shifted = |function, by| self.shifted(width, function, self.wire(wires[0]), by);
        Ok(match operation {
            Operation::Xor if self.gates[wires[1]].kind == Kind::Constant(ones(width)) => {
                self.builtin(width, WordOp::Not, vec![self.wire(wires[0])])
            }
            Operation::And => self.builtin(width, WordOp::And, operands),
            Operation::Or => self.builtin(width, WordOp::Or, operands),
            Operation::Xor => self.builtin(width, WordOp::Xor, operands),
            Operation::Add => self.builtin(width, WordOp::Add, operands),
            Operation::Subtract => self.builtin(width, WordOp::Subtract, operands),
            Operation::Multiply => self.builtin(width, WordOp::Multiply, operands),
            Operation::Divide => self.builtin(width, WordOp::Divide, operands),
            Operation::Remainder => self.builtin(width, WordOp::Remainder, operands),
            Operation::Left(by) => shifted(WordOp::Left, by),
            Operation::Right(by) => shifted(WordOp::Right, by),
            Operation::SignedRight(by) => shifted(WordOp::SignedRight, by),
            Operation::RotateLeft(by) => {
                self.builtin(width, WordOp::Or, vec![shifted(WordOp::Left, by), shifted(WordOp::Right, width - by)])
            }
            Operation::Bit(at) => {
                let source = self.gates[wires[0]].width;
                let to_bit = self.emitter.logic.bit_conversions(library, source)?.to_bit;
                terms.call(to_bit, vec![self.shifted(source, WordOp::Right, self.wire(wires[0]), at)])
            }
            Operation::Pack => {
                let from_bit = self.emitter.logic.bit_conversions(library, width)?.from_bit;
                let mut word = terms.literal(0, self.emitter.words[&width].ty);
                for (bit, at) in operands.into_iter().zip((0..width).rev()) {
                    let placed = self.shifted(width, WordOp::Left, terms.call(from_bit, vec![bit]), at);
                    word = self.builtin(width, WordOp::Or, vec![word, placed]);
                }
                word
            }
            Operation::Lookup(column) => terms.call(self.emitter.column(column, width)?, operands),
        })
    }
}
