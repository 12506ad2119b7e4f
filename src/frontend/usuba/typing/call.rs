//! Rule FUN: a call infers the callee's sizes and directions from its arguments. `refresh` and `Shuffle` are built in.

use super::node::Scope;
use super::part::{Part, is_aligned, known_types, typed};
use super::stop::{Stop, Typing};
use super::substitution::{Substitution, image};
use crate::frontend::usuba::body::{self, NodeId, Operand, Step};
use crate::frontend::usuba::semantics::Domain;
use crate::frontend::usuba::syntax::{Definition, Expr, ExprKind, Ident};
use crate::frontend::usuba::types::{self, Class, Direction, Size, Type, Word};
use crate::source::{Span, fail};

/// Which argument each `nat` parameter takes. One argument may fill several parameters, so those at the end count
/// from the end.
fn number_positions(definition: &Definition, arguments: usize) -> Option<Vec<usize>> {
    let inputs = &definition.inputs;
    let trailing = inputs.iter().rposition(|input| input.ty.is_some()).map_or(0, |last| last + 1);
    let position = |at: usize| if at < trailing { Some(at) } else { (arguments + at).checked_sub(inputs.len()) };
    let numbers = (0..inputs.len()).filter(|&at| inputs[at].ty.is_none());
    let positions: Vec<usize> = numbers.map(|at| position(at).filter(|&at| at < arguments)).collect::<Option<_>>()?;
    positions.is_sorted_by(|earlier, later| earlier < later).then_some(positions)
}

impl Scope<'_, '_> {
    pub(super) fn call(
        &mut self,
        callee: Ident,
        variant: Option<&Expr>,
        arguments: &[Expr],
        span: Span,
    ) -> Typing<Vec<Part>> {
        if variant.is_none() && !self.program.by_name.contains_key(&callee.name) {
            match (callee.name.as_str(), arguments) {
                ("refresh", [_, ..]) => return self.sequence(arguments),
                ("Shuffle", [value, Expr { kind: ExprKind::Array(order), .. }]) => {
                    return self.shuffle(value, order, span);
                }
                ("Shuffle", _) => return fail(span, "`Shuffle` takes a value and a list, as in `Shuffle(x, [1, 0])`"),
                _ => {}
            }
        }
        let index = self.program.find(callee)?;
        let definition = &self.program.definitions[index];
        if definition.is_lemma() {
            return fail(callee.span, format!("`{}` is a lemma, not a node", callee.name));
        }
        let variant = variant.map(|variant| self.number(variant)).transpose()?;
        let node = self.program.pick(index, variant, Some(span))?;
        match self.program.instance(node, &Substitution::default(), Some(span)) {
            Ok(_) | Err(Stop::NeedsCall) => {}
            Err(stop) => return Err(stop),
        }

        let Some(positions) = number_positions(definition, arguments.len()) else {
            return fail(span, format!("`{}` takes {} arguments", callee.name, definition.inputs.len()));
        };
        let numbers = positions.iter().map(|&at| self.number_if_known(&arguments[at])).collect::<Typing<_>>()?;
        let others = arguments.iter().enumerate().filter(|(at, _)| positions.binary_search(at).is_err());
        let parts = self.sequence(others.map(|(_, argument)| argument))?;
        let substitution = self.infer(node, numbers, &parts)?;
        let body = self.program.instance(node, &substitution, Some(span))?;

        if let Some(direction) = body.direction {
            let word = |direction| Word { direction, size: Size::implicit() };
            self.unify(word(Direction::Implicit), word(direction));
        }
        body.classes.iter().try_for_each(|&(class, word)| self.require(class, word, span))?;
        self.is_bitwise &= body.is_bitwise;
        let given = arguments.iter().map(|argument| argument.span).reduce(Span::to).unwrap_or(span);
        let words = self.coerce(parts, &body::types(body.inputs()), given)?;
        self.program.spend(body.results.len(), span)?;
        let results = (0..body.results.len()).map(|rank| Operand::Result(self.result_count + rank)).collect();
        self.result_count += body.results.len();
        let outputs = body::types(body.outputs());
        self.equation.steps.push(Step::Call(body, words));
        Ok(typed(results, outputs))
    }

    /// Each variable takes what the first argument word facing it has. The coercion then checks the others.
    fn infer(&mut self, node: NodeId, numbers: Vec<Option<i128>>, parts: &[Part]) -> Typing<Substitution> {
        let mut found = Substitution { numbers, ..Substitution::default() };
        let definition = &self.program.definitions[node.definition];
        let mut callee = Scope::new(self.program, found.clone(), None);
        let (input_count, _) = callee.signature(definition)?;
        let declared = body::types(&callee.variables);
        let inputs = &declared[..input_count];
        let aligned = is_aligned(parts, &declared[..input_count]);
        let length = |at: usize| if aligned { inputs[at].count() } else { parts[at].words() };
        let given = (0..parts.len()).flat_map(|at| std::iter::repeat_n(parts[at].ty(), length(at)));
        for (formal, actual) in types::words(inputs).zip(given).filter_map(|(formal, ty)| Some((formal, ty?.word))) {
            if formal.is_generic() && image(&found.sizes, formal.size).is_none() {
                found.sizes.push((formal.size, actual.size));
            }
            let is_variable = matches!(formal.direction, Direction::Implicit | Direction::Variable(_));
            if is_variable && !actual.is_bit() && image(&found.directions, formal.direction).is_none() {
                found.directions.push((formal.direction, self.settled(actual).direction));
            }
        }
        for Type { word, .. } in &declared {
            if word.is_generic() && image(&found.sizes, word.size).is_none() {
                found.sizes.push((word.size, Size::Bits(self.program.declared_size(node).unwrap_or(1))));
            }
            if matches!(word.direction, Direction::Variable(_)) && image(&found.directions, word.direction).is_none() {
                found.directions.push((word.direction, Direction::Implicit));
            }
        }
        found.sizes.retain(|(variable, size)| variable != size);
        found.directions.retain(|(variable, direction)| variable != direction);
        Ok(found)
    }

    /// Cuts a row of bits, or each word, into as many groups as `order` has entries: group `i` becomes `order[i]`.
    fn shuffle(&mut self, value: &Expr, order: &[Expr], span: Span) -> Typing<Vec<Part>> {
        let parts = self.expression(value)?;
        let Some(types) = known_types(&parts) else {
            return fail(value.span, "give this literal a type, as in `1:u32`");
        };
        let ty = self.as_array(&types, value.span)?;
        let words = self.coerce(parts, &types, value.span)?;
        let mut groups = Vec::new();
        for entry in order {
            match usize::try_from(self.number(entry)?) {
                Ok(group) if group < order.len() => groups.push(group),
                _ => return fail(entry.span, format!("this `Shuffle` counts from 0 to {}", order.len() - 1)),
            }
        }
        if !ty.word.is_bit() {
            self.require(Class::Shift, ty.word, span)?;
        }
        if ty.word.is_generic() {
            return Ok(typed(words, types));
        }
        let length = if ty.word.is_bit() { words.len() } else { ty.word.width() as usize };
        if groups.is_empty() || length % groups.len() != 0 {
            return fail(span, format!("`Shuffle` cannot cut {length} bits into {} equal groups", groups.len()));
        }
        self.program.spend(ty.bits(), span)?;
        let size = length / groups.len();
        let bits = self.unpack(&words, types::widths(&types));
        let moved =
            bits.chunks(length).flat_map(|row| groups.iter().flat_map(move |group| &row[group * size..][..size]));
        Ok(typed(self.pack(&Vec::from_iter(moved.copied()), types::widths(&types)), types))
    }
}
