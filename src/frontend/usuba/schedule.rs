//! Orders a node's equations by section 4's dependencies.
//!
//! Two paths overlap when one is a prefix of the other, which is when they share a cell. So an equation depends on
//! the equations that write the cells it reads.

use super::body::{Body, Cell, Equation};
use crate::source::{Diagnostic, Result, Span};

/// Equations of a cycle that its error names.
const SHOWN: usize = 8;

/// The order in which to compute the equations, or why there is none.
pub fn schedule(body: &Body) -> Result<&[usize]> {
    let checked = body.schedule.get_or_init(|| {
        check_definitions(body)?;
        match sort(body) {
            (order, None) => Ok(order),
            (_, Some(cycle)) => Err(cycle_error(body, &cycle)),
        }
    });
    checked.as_deref().map_err(Diagnostic::clone)
}

pub fn never_defined(body: &Body, cell: Cell) -> Diagnostic {
    let message = format!("`{}` is returned by `{}` but never defined", body.piece(cell), body.name.name);
    Diagnostic::error(body.variable_of(cell).name.span, message)
}

pub fn defined_twice(body: &Body, cell: Cell, equation: &Equation) -> Diagnostic {
    let why = if cell < body.input_cells() { ": it is an input" } else { "" };
    let error = Diagnostic::error(equation.span, format!("`{}` is defined twice{why}", body.piece(cell)));
    if equation.writes.iter().filter(|(written, _)| *written == cell).count() > 1 {
        return error.with_help("this equation names it twice");
    }
    error.with_help("write `:=` to give it a new value, or pass --text-order to read each repeated `=` as `:=`")
}

fn check_definitions(body: &Body) -> Result<()> {
    let mut defined: Vec<Option<Span>> = vec![None; body.origins.len()];
    for input in body.inputs() {
        defined[input.cells()].fill(Some(input.name.span));
    }
    for equation in &body.equations {
        for &(cell, _) in &equation.writes {
            match defined[cell].replace(equation.span) {
                None => {}
                Some(first) if first == equation.span => return Err(defined_twice(body, cell, equation)),
                Some(first) => {
                    return Err(defined_twice(body, cell, equation).with_related(first, "first defined here"));
                }
            }
        }
    }
    for equation in &body.equations {
        if let Some(&cell) = equation.reads.iter().find(|&&cell| defined[cell].is_none()) {
            return Err(Diagnostic::error(equation.span, format!("`{}` is read but never defined", body.piece(cell))));
        }
    }
    body.results.iter().find(|&&cell| defined[cell].is_none()).map_or(Ok(()), |&cell| Err(never_defined(body, cell)))
}

/// Equations, each with the cell by which it needs the next; the last needs the first.
type Cycle = Vec<(usize, Cell)>;

/// Each equation after those that it needs, as far as cycles allow, and the first cycle met.
pub fn sort(body: &Body) -> (Vec<usize>, Option<Cycle>) {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        Open,
        Done,
    }
    let mut writer = vec![None; body.origins.len()];
    for (index, equation) in body.equations.iter().enumerate().rev() {
        equation.writes.iter().for_each(|&(cell, _)| writer[cell] = Some(index));
    }
    writer[..body.input_cells()].fill(None);
    let (mut marks, mut order, mut cycle) = (vec![Mark::New; body.equations.len()], Vec::new(), None);
    for root in 0..body.equations.len() {
        // An open equation, and how many of its reads have been followed.
        let mut stack = if marks[root] == Mark::New { vec![(root, 0)] } else { Vec::new() };
        while let Some((index, followed)) = stack.pop() {
            let Some(&cell) = body.equations[index].reads.get(followed) else {
                marks[index] = Mark::Done;
                order.push(index);
                continue;
            };
            marks[index] = Mark::Open;
            stack.push((index, followed + 1));
            match writer[cell].map(|needed| (needed, marks[needed])) {
                Some((needed, Mark::New)) => stack.push((needed, 0)),
                Some((needed, Mark::Open)) if cycle.is_none() => {
                    let members = stack.iter().skip_while(|(open, _)| *open != needed);
                    cycle = Some(members.map(|&(open, next)| (open, body.equations[open].reads[next - 1])).collect());
                }
                _ => {}
            }
        }
    }
    (order, cycle)
}

fn cycle_error(body: &Body, cycle: &Cycle) -> Diagnostic {
    let piece = |&(_, cell): &(usize, Cell)| format!("`{}`", body.piece(cell));
    let start = piece(&cycle[cycle.len() - 1]);
    let mut chain: Vec<String> = cycle.iter().take(SHOWN).map(piece).collect();
    if cycle.len() > SHOWN {
        chain.push(format!("{start} after {} more steps", cycle.len() - SHOWN));
    }
    let message = format!("the equations form a cycle: {start} needs {}", chain.join(", which needs "));
    let error = Diagnostic::error(body.equations[cycle[0].0].span, message);
    cycle.iter().take(SHOWN).skip(1).fold(error, |error, link| {
        error.with_related(body.equations[link.0].span, format!("this reads {}", piece(link)))
    })
}
