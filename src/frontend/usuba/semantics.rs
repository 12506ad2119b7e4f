//! Section 3's three semantics that compute. They differ in which equation they take next, and work over any
//! [`Domain`]: numbers to run a node, gates to prove things of it.

use super::body::{Body, Cell, Equation, Operand, Step};
use super::limits;
use super::operation::Operation;
use super::schedule::{defined_twice, never_defined, schedule};
use crate::source::{Diagnostic, Result};

pub trait Domain {
    type Word: Copy;
    fn constant(&mut self, width: u32, value: u128) -> Self::Word;
    fn apply(&mut self, operation: Operation, width: u32, operands: &[Self::Word]) -> Self::Word;

    /// The bits of words that have these widths, the most significant first.
    fn unpack(&mut self, words: &[Self::Word], widths: impl IntoIterator<Item = u32>) -> Vec<Self::Word> {
        let mut bits = Vec::new();
        for (&word, width) in words.iter().zip(widths) {
            match width {
                1 => bits.push(word),
                _ => bits.extend((0..width).rev().map(|at| self.apply(Operation::Bit(at), 1, &[word]))),
            }
        }
        bits
    }

    /// Words of these widths, from their bits.
    fn pack(&mut self, mut bits: &[Self::Word], widths: impl IntoIterator<Item = u32>) -> Vec<Self::Word> {
        let word = |width: u32| match bits.split_off(..width as usize).unwrap_or_default() {
            [bit] => *bit,
            own => self.apply(Operation::Pack, width, own),
        };
        widths.into_iter().map(word).collect()
    }

    /// The name and value of a size limit that it has passed.
    fn exceeded(&self) -> Option<(&'static str, usize)> {
        None
    }
}

pub struct Numbers;

impl Domain for Numbers {
    type Word = u128;

    fn constant(&mut self, _: u32, value: u128) -> u128 {
        value
    }

    fn apply(&mut self, operation: Operation, width: u32, operands: &[u128]) -> u128 {
        operation.compute(width, operands)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Semantics {
    /// Section 3.1: in text order, on variables that `:=` overwrites.
    Sequential,
    /// Section 3.3: in the order of the dependencies.
    Topological,
    /// Section 3.4: passes over the equations, each computing those that it can.
    Fixpoint,
}

/// The values of a node's cells.
pub type Store<W> = Vec<Option<W>>;
pub type Observer<'a, W> = &'a mut dyn FnMut(&Body, &Equation, &[W]);

/// Computes the right sides of equations. What a call means is left to the semantics.
pub trait Evaluator {
    type Domain: Domain;
    fn domain(&mut self) -> &mut Self::Domain;
    fn steps(&mut self) -> &mut u64;
    fn call(&mut self, body: &Body, inputs: &[WordOf<Self>]) -> Result<Vec<WordOf<Self>>>;

    fn spend(&mut self, steps: usize, body: &Body) -> Result<()> {
        *self.steps() += steps as u64 + 1;
        let tired = (*self.steps() > limits::STEPS).then_some(("steps", limits::STEPS as usize));
        tired.or_else(|| self.domain().exceeded()).map_or(Ok(()), |(unit, limit)| {
            let message = format!("computing `{}` passes the limit of {limit} {unit}", body.name.name);
            Err(Diagnostic::error(body.name.span, message))
        })
    }

    /// A store that holds the inputs alone.
    fn enter(&mut self, body: &Body, inputs: &[WordOf<Self>]) -> Result<Store<WordOf<Self>>> {
        self.spend(body.origins.len(), body)?;
        Ok((0..body.origins.len()).map(|cell| inputs.get(cell).copied()).collect())
    }

    /// The value for each of the equation's writes. `read` must know every cell that it reads.
    fn evaluate(
        &mut self,
        body: &Body,
        equation: &Equation,
        read: impl Fn(Cell) -> Option<WordOf<Self>>,
    ) -> Result<Vec<WordOf<Self>>> {
        self.spend(equation.steps.len() + equation.writes.len(), body)?;
        let fetch = |domain: &mut Self::Domain, results: &[WordOf<Self>], operand: &Operand| match *operand {
            Operand::Cell(cell) => read(cell).expect("the semantics waits for what an equation reads"),
            Operand::Result(rank) => results[rank],
            Operand::Constant { width, value } => domain.constant(width, value),
        };
        let mut results = Vec::new();
        let mut values = Vec::new();
        for step in &equation.steps {
            let (Step::Apply(_, _, operands) | Step::Call(_, operands)) = step;
            values.clear();
            values.extend(operands.iter().map(|operand| fetch(self.domain(), &results, operand)));
            match step {
                Step::Apply(operation, width, _) => results.push(self.domain().apply(*operation, *width, &values)),
                Step::Call(callee, _) => results.extend(self.call(callee, &values)?),
            }
        }
        Ok(equation.writes.iter().map(|(_, operand)| fetch(self.domain(), &results, operand)).collect())
    }
}

pub type WordOf<E> = <<E as Evaluator>::Domain as Domain>::Word;

pub struct Machine<'a, D: Domain> {
    domain: &'a mut D,
    semantics: Semantics,
    steps: u64,
    /// How many more equations it may compute.
    pub fuel: Option<u64>,
    /// Sees each equation with the values that it writes.
    pub observer: Option<Observer<'a, D::Word>>,
}

impl<D: Domain> Evaluator for Machine<'_, D> {
    type Domain = D;

    fn domain(&mut self) -> &mut D {
        self.domain
    }

    fn steps(&mut self) -> &mut u64 {
        &mut self.steps
    }

    fn call(&mut self, body: &Body, inputs: &[D::Word]) -> Result<Vec<D::Word>> {
        let mut store = self.enter(body, inputs)?;
        match self.semantics {
            Semantics::Sequential => self.in_text_order(body, &mut store)?,
            Semantics::Fixpoint => self.by_passes(body, &mut store)?,
            Semantics::Topological => {
                schedule(body)?.iter().try_for_each(|&index| self.perform(body, &body.equations[index], &mut store))?
            }
        }
        let result = |&cell: &Cell| store[self.slot(body, cell)].ok_or_else(|| never_defined(body, cell));
        body.results.iter().map(result).collect()
    }
}

impl<'a, D: Domain> Machine<'a, D> {
    pub fn new(domain: &'a mut D, semantics: Semantics) -> Self {
        Machine { domain, semantics, steps: 0, fuel: None, observer: None }
    }

    /// The sequential semantics needs no renaming: all versions of a cell share one slot.
    fn slot(&self, body: &Body, cell: Cell) -> usize {
        if self.semantics == Semantics::Sequential { body.origins[cell] } else { cell }
    }

    fn missing(&self, body: &Body, equation: &Equation, store: &Store<D::Word>) -> Option<Cell> {
        equation.reads.iter().copied().find(|&cell| store[self.slot(body, cell)].is_none())
    }

    fn perform(&mut self, body: &Body, equation: &Equation, store: &mut Store<D::Word>) -> Result<()> {
        if let Some(fuel) = &mut self.fuel {
            *fuel = fuel.checked_sub(1).ok_or_else(|| Diagnostic::error(equation.span, "the run is out of fuel"))?;
        }
        let overwrites = self.semantics == Semantics::Sequential;
        let values = self.evaluate(body, equation, |cell| store[if overwrites { body.origins[cell] } else { cell }])?;
        for (&(cell, _), &value) in equation.writes.iter().zip(&values) {
            if store[self.slot(body, cell)].replace(value).is_some() && !(overwrites && equation.updates) {
                return Err(defined_twice(body, cell, equation));
            }
        }
        if let Some(observer) = &mut self.observer {
            observer(body, equation, &values);
        }
        Ok(())
    }

    fn in_text_order(&mut self, body: &Body, store: &mut Store<D::Word>) -> Result<()> {
        body.equations.iter().try_for_each(|equation| match self.missing(body, equation, store) {
            None => self.perform(body, equation, store),
            Some(cell) => {
                let message = format!("`{}` is read before it is defined", body.piece(cell));
                Err(Diagnostic::error(equation.span, message)
                    .with_help("the sequential semantics takes the equations in text order"))
            }
        })
    }

    fn by_passes(&mut self, body: &Body, store: &mut Store<D::Word>) -> Result<()> {
        let mut waiting: Vec<&Equation> = body.equations.iter().collect();
        while !waiting.is_empty() {
            let mut kept = Vec::new();
            for &equation in &waiting {
                self.spend(equation.reads.len(), body)?;
                match self.missing(body, equation, store) {
                    None => self.perform(body, equation, store)?,
                    Some(cell) => kept.push((equation, cell)),
                }
            }
            if kept.len() == waiting.len() {
                let message = format!("a pass computes no equation: this one waits for `{}`", body.piece(kept[0].1));
                return Err(Diagnostic::error(kept[0].0.span, message));
            }
            waiting = kept.into_iter().map(|(equation, _)| equation).collect();
        }
        Ok(())
    }
}
