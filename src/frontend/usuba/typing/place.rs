//! Figures 4 and 5: which cells a variable and its indices name, and at which type.

use super::node::Scope;
use super::part::Part;
use super::stop::Typing;
use crate::frontend::usuba::body::{Cell, Operand};
use crate::frontend::usuba::syntax::{Expr, Index, Place};
use crate::frontend::usuba::types::Type;
use crate::source::{Diagnostic, fail};

impl Scope<'_, '_> {
    pub(super) fn read(&mut self, place: &Place) -> Typing<Part> {
        let (cells, ty) = self.select(place)?;
        let mut words = Vec::with_capacity(cells.len());
        for cell in cells {
            self.is_read[cell] |= self.current[cell] == cell;
            self.equation.reads.push(self.current[cell]);
            words.push(Operand::Cell(self.current[cell]));
        }
        Ok(Part::Typed(words, ty))
    }

    /// The declared cells of a place, in order.
    pub(super) fn select(&mut self, place: &Place) -> Typing<(Vec<Cell>, Type)> {
        let name = place.name.name;
        let Some(variable) = self.by_name.get(&name).map(|&index| &self.variables[index]) else {
            let error = Diagnostic::error(place.name.span, format!("there is no variable `{name}`"));
            let known = self.variables.iter().take(1000).map(|variable| variable.name.name.as_str());
            return Err(error.with_suggestion(&name, known).into());
        };
        let first = variable.first;
        let mut ty = variable.ty.clone();
        // The cells picked so far; before any bracket, the variable's own, which need no list.
        let mut cells: Option<Vec<Cell>> = None;
        for indices in self.groups(place) {
            let offsets = self.index(place, &indices, &mut ty)?.into_iter();
            cells = Some(offsets.map(|at| cells.as_ref().map_or(first + at, |cells| cells[at])).collect());
        }
        self.program.spend(ty.count(), place.span)?;
        Ok((cells.unwrap_or_else(|| (first..first + ty.count()).collect()), ty))
    }

    /// The indices that apply together, each to a dimension of its own.
    /// Existing programs write `x[0,1][0]` for `x[0,1; 0]`; section 1 reads it as element 0 of `x[0,1]`.
    fn groups<'e>(&mut self, place: &'e Place) -> Vec<Vec<&'e Index>> {
        let mut groups = Vec::<Vec<&Index>>::new();
        let mut joins = false;
        for bracket in &place.brackets {
            match groups.last_mut().filter(|_| joins) {
                Some(group) => {
                    if matches!(group.last(), Some(Index::Several(_))) {
                        let message =
                            "the bracket after a slice indexes each element of the slice, as `x[a, b; c]` does";
                        let help = "write `;` between the indices, or pass --compositional to index the slice itself";
                        self.program.report(Diagnostic::warning(place.span, message).with_help(help));
                    }
                    group.extend(bracket);
                }
                None => groups.push(bracket.iter().collect()),
            }
            joins = !self.program.options.compositional && bracket.len() == 1;
        }
        groups
    }

    /// The offsets that `indices` pick in a value of type `ty`, which becomes the type of the result.
    fn index(&mut self, place: &Place, indices: &[&Index], ty: &mut Type) -> Typing<Vec<usize>> {
        let name = place.name.name;
        let mut lengths = ty.dimensions.clone();
        if indices.len() == lengths.len() + 1 && self.singletons.contains(&name) {
            lengths.push(1);
        }
        if let Some(extra) = indices.get(lengths.len()) {
            if matches!(extra, Index::Several(_)) {
                self.program.cut_word.get_or_insert(place.span);
            }
            return fail(place.span, format!("too many indices on `{name}`: they apply to a value of type `{ty}`"));
        }
        let mut offsets = vec![0];
        let mut kept = Vec::new();
        for (index, &length) in indices.iter().zip(&lengths) {
            let positions = self.positions(place, index, length)?;
            self.program.spend(offsets.len().saturating_mul(positions.len()), place.span)?;
            if matches!(index, Index::Several(_)) {
                kept.push(positions.len());
            }
            offsets = offsets.iter().flat_map(|outer| positions.iter().map(move |at| outer * length + at)).collect();
        }
        let inner: usize = lengths[indices.len()..].iter().product();
        self.program.spend(offsets.len().saturating_mul(inner), place.span)?;
        ty.dimensions = [&kept, &lengths[indices.len()..]].concat();
        Ok(offsets.into_iter().flat_map(|offset| offset * inner..(offset + 1) * inner).collect())
    }

    fn positions(&mut self, place: &Place, index: &Index, length: usize) -> Typing<Vec<usize>> {
        let parts = match index {
            Index::One(only) => return Ok(vec![self.position(place, only, length)?]),
            Index::Several(parts) => parts,
        };
        let mut positions = Vec::new();
        for (first, last) in parts {
            let first = self.position(place, first, length)?;
            let last = last.as_ref().map_or(Ok(first), |last| self.position(place, last, length))?;
            self.program.spend(first.abs_diff(last), place.span)?;
            positions
                .extend((0..=first.abs_diff(last)).map(|step| if first < last { first + step } else { first - step }));
        }
        Ok(positions)
    }

    fn position(&mut self, place: &Place, expr: &Expr, length: usize) -> Typing<usize> {
        let value = self.number(expr)?;
        let name = place.name.name;
        let outside =
            || format!("index {value} is out of range: this dimension of `{name}` goes from 0 to {}", length - 1);
        usize::try_from(value).ok().filter(|&at| at < length).map_or_else(|| fail(expr.span, outside()), Ok)
    }
}
