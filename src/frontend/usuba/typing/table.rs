//! Tables (rule TABLE) and permutations. Both act on a row of words, or on the bits of words.

use super::node::Scope;
use super::stop::Typing;
use crate::frontend::usuba::body::{self, Operand};
use crate::frontend::usuba::limits;
use crate::frontend::usuba::operation::Operation;
use crate::frontend::usuba::options::TableOrder;
use crate::frontend::usuba::semantics::Domain;
use crate::frontend::usuba::syntax::{Definition, Expr, ExprKind};
use crate::frontend::usuba::types::{self, Class, Direction, Size, Type, Word};
use crate::source::{Name, Span, fail};
use num_bigint::Sign;

/// The two sides of a table or a permutation.
struct Rows {
    inputs: Vec<Operand>,
    input_types: Vec<Type>,
    output_types: Vec<Type>,
    /// The type of each element of the rows.
    word: Word,
    on_bits: bool,
}

impl Rows {
    fn outputs(&self) -> usize {
        self.output_types.iter().map(|ty| if self.on_bits { ty.bits() } else { ty.count() }).sum()
    }
}

impl Scope<'_, '_> {
    /// Rule TABLE makes a table polymorphic, whatever size its declaration names.
    pub(super) fn generalise_table(&mut self, definition: &Definition) {
        if definition.table_size().is_some() && !self.program.words_are_bits {
            let word = self.substitution.apply(Word { direction: Direction::Implicit, size: Size::implicit() });
            self.variables.iter_mut().for_each(|variable| variable.ty.word = word);
        }
    }

    fn rows(&mut self, definition: &Definition, span: Span) -> Typing<Rows> {
        let written: Vec<_> = definition.inputs.iter().filter_map(|input| input.ty.as_ref()).collect();
        let all = body::types(&self.variables);
        let input_count = written.len();
        let input_types = all[..input_count].to_vec();
        let output_types = all[input_count..].to_vec();
        if input_types.is_empty() || output_types.is_empty() {
            return fail(span, "a table or a perm needs an input and an output");
        }
        let word = all[0].word;
        let count = types::count(&input_types);
        // Judged as written: a call may give a row of one `v1` any size.
        let is_generic = written[0].word.is_generic() || definition.table_size().is_some();
        let is_uniform = all.iter().all(|ty| ty.word.size == word.size);
        let on_bits = !is_uniform || (count == 1 && !is_generic);
        if on_bits && all.iter().any(|ty| ty.word.is_generic()) {
            return fail(span, "the words of this table or perm must all have one size, or all have known sizes");
        }
        self.equation.reads.extend(0..count);
        let mut inputs: Vec<Operand> = (0..count).map(Operand::Cell).collect();
        if on_bits {
            self.program.spend(all.iter().map(Type::bits).sum(), span)?;
            inputs = self.unpack(&inputs, types::widths(&input_types));
        }
        Ok(Rows { inputs, input_types, output_types, word: if on_bits { Word::BIT } else { word }, on_bits })
    }

    fn conclude(&mut self, rows: &Rows, outputs: Vec<Operand>, span: Span) {
        let words = if rows.on_bits { self.pack(&outputs, types::widths(&rows.output_types)) } else { outputs };
        let first = types::count(&rows.input_types);
        self.close(first..first + words.len(), words, span);
    }

    pub(super) fn table(&mut self, definition: &Definition, entries: &[Expr], span: Span) -> Typing<()> {
        let mut rows = self.rows(definition, span)?;
        let inputs = rows.inputs.len();
        let outputs = rows.outputs();
        if inputs > limits::TABLE_INPUTS {
            return fail(span, format!("a table has at most {} input bits, not {inputs}", limits::TABLE_INPUTS));
        }
        if entries.len() != 1 << inputs {
            let wanted = 1 << inputs;
            let given = entries.len();
            return fail(span, format!("a table of {inputs} input bits has {wanted} entries, not {given}"));
        }
        self.program.spend(entries.len().saturating_mul(outputs), span)?;
        let mut values = Vec::new();
        for entry in entries {
            let value =
                if let ExprKind::Number(value) = &entry.kind { value.clone() } else { self.number(entry)?.into() };
            if value.sign() == Sign::Minus || value.bits() > outputs as u64 {
                return fail(entry.span, format!("{value} does not fit in the table's {outputs} output bits"));
            }
            values.push(value);
        }
        self.require(Class::Logic, rows.word, span)?;
        // The order is that of an array's elements. One word is a number, whichever it is.
        let is_reversed = self.program.options.table_order == TableOrder::Lsb;
        if is_reversed && types::count(&rows.input_types) > 1 {
            rows.inputs.reverse();
        }
        let mut results = Vec::new();
        for bit in (0..outputs as u64).rev() {
            let column: String = values.iter().map(|value| if value.bit(bit) { '1' } else { '0' }).collect();
            results.push(self.apply(Operation::Lookup(Name::new(&column)), rows.word.width(), &rows.inputs));
        }
        if is_reversed && types::count(&rows.output_types) > 1 {
            results.reverse();
        }
        self.conclude(&rows, results, span);
        Ok(())
    }

    pub(super) fn permutation(&mut self, definition: &Definition, entries: &[Expr], span: Span) -> Typing<()> {
        let rows = self.rows(definition, span)?;
        let mut results = Vec::new();
        for entry in entries {
            let value = self.number(entry)?;
            let last = rows.inputs.len();
            if !(1..=last as i128).contains(&value) {
                return fail(entry.span, format!("{value} is out of range: this perm counts from 1 to {last}"));
            }
            results.push(rows.inputs[value as usize - 1]);
        }
        if results.len() != rows.outputs() {
            return fail(span, format!("this perm has {} entries for {} outputs", results.len(), rows.outputs()));
        }
        self.conclude(&rows, results, span);
        Ok(())
    }
}
