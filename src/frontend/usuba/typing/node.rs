//! Figures 9 and 10: declarations, equations and loops. `:=` is renamed to single assignments here, in text order.

use super::Program;
use super::part::Part;
use super::stop::{Stop, Typing};
use super::substitution::Substitution;
use crate::frontend::usuba::body::{Body, Cell, Equation, NodeId, Operand, Step, Variable};
use crate::frontend::usuba::operation::Operation;
use crate::frontend::usuba::semantics::Domain;
use crate::frontend::usuba::syntax::{Assignment, Content, Declaration, Definition, Expr, Ident, Place, Statement};
use crate::frontend::usuba::types::{Class, Direction, Type, Word};
use crate::source::{Diagnostic, Name, Span, fail};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::OnceLock;

/// The state of typing one instance of a node.
pub struct Scope<'p, 'a> {
    pub(super) program: &'p mut Program<'a>,
    pub(super) substitution: Substitution,
    called_at: Option<Span>,
    pub(super) numbers: FxHashMap<Name, Option<i128>>,
    pub(super) variables: Vec<Variable>,
    pub(super) by_name: FxHashMap<Name, usize>,
    /// Variables such as `x: b1`, which are one word and still have an element 0.
    pub(super) singletons: FxHashSet<Name>,
    origins: Vec<Cell>,
    /// For each declared cell, the version that a read now sees.
    pub(super) current: Vec<Cell>,
    /// For each declared cell, whether anything has read it so far.
    pub(super) is_read: Vec<bool>,
    /// Under `--text-order`, the cells to which an equation has given a value so far.
    written: FxHashSet<Cell>,
    input_cells: usize,
    equations: Vec<Equation>,
    /// The equation being built, and how many results its steps have given.
    pub(super) equation: Equation,
    pub(super) result_count: usize,
    classes: Vec<(Class, Word, Span)>,
    pub(super) direction: Option<Direction>,
    pub(super) is_bitwise: bool,
    pub(super) is_sized: bool,
    stopped: Option<Stop>,
}

impl<'p, 'a> Scope<'p, 'a> {
    pub(super) fn new(program: &'p mut Program<'a>, substitution: Substitution, called_at: Option<Span>) -> Self {
        Scope {
            program,
            substitution,
            called_at,
            numbers: FxHashMap::default(),
            variables: Vec::new(),
            by_name: FxHashMap::default(),
            singletons: FxHashSet::default(),
            origins: Vec::new(),
            current: Vec::new(),
            is_read: Vec::new(),
            written: FxHashSet::default(),
            input_cells: 0,
            equations: Vec::new(),
            equation: Equation::default(),
            result_count: 0,
            classes: Vec::new(),
            direction: None,
            is_bitwise: true,
            is_sized: true,
            stopped: None,
        }
    }

    pub(super) fn finish(mut self, node: NodeId) -> Typing<Body> {
        let definition = &self.program.definitions[node.definition];
        let counts = self.definition(definition, node.variant);
        let (input_count, output_count) = self.recover(counts).unwrap_or_default();
        let mut classes = Vec::new();
        for (class, word, span) in std::mem::take(&mut self.classes) {
            let word = self.settled(word);
            let admitted = admit(class, word, span);
            self.recover(admitted);
            let is_open = class == Class::Arith && word.direction != Direction::Vertical;
            classes.extend(Some((class, word)).filter(|new| (word.is_generic() || is_open) && !classes.contains(new)));
        }
        if let Some(stop) = self.stopped {
            return Err(stop);
        }
        let mut variables = std::mem::take(&mut self.variables);
        variables.iter_mut().for_each(|variable| variable.ty.word = self.settled(variable.ty.word));
        let outputs = variables[input_count..][..output_count].iter().flat_map(Variable::cells);
        let mut name = definition.name;
        if definition.is_array {
            name.name = Name::new(&format!("{}<{}>", name.name, node.variant));
        }
        Ok(Body {
            node,
            name,
            results: outputs.map(|cell| self.current[cell]).collect(),
            variables,
            input_count,
            output_count,
            origins: self.origins,
            equations: self.equations,
            classes,
            direction: self.direction,
            is_bitwise: self.is_bitwise,
            is_sized: self.is_sized,
            schedule: OnceLock::new(),
        })
    }

    /// Records a failure, so that typing can go on to the next statement.
    fn recover<T>(&mut self, outcome: Typing<T>) -> Option<T> {
        match outcome {
            Ok(value) => return Some(value),
            Err(Stop::NeedsCall) => self.stopped = self.stopped.take().or(Some(Stop::NeedsCall)),
            Err(Stop::Reported) => self.stopped = Some(Stop::Reported),
            Err(Stop::Error(mut error)) => {
                error.related.extend(self.called_at.map(|span| (span, "with the arguments of this call".to_owned())));
                self.program.report(*error);
                self.stopped = Some(Stop::Reported);
            }
        }
        None
    }

    /// Declares the parameters, and gives how many variables the inputs and the outputs are.
    pub(super) fn signature(&mut self, definition: &Definition) -> Typing<(usize, usize)> {
        for (rank, input) in definition.inputs.iter().filter(|input| input.ty.is_none()).enumerate() {
            if definition.is_lemma() {
                return fail(input.name.span, "a lemma is about words: it cannot have a `nat` parameter");
            }
            if self.numbers.insert(input.name.name, self.substitution.numbers.get(rank).copied().flatten()).is_some() {
                return fail(input.name.span, format!("`{}` is declared twice", input.name.name));
            }
        }
        if let Some(output) = definition.outputs.iter().find(|output| output.ty.is_none()) {
            return fail(output.name.span, "a node cannot return a `nat`");
        }
        let inputs = self.declare_all(&definition.inputs)?;
        self.input_cells = self.origins.len();
        let outputs = self.declare_all(&definition.outputs)?;
        self.generalise_table(definition);
        Ok((inputs, outputs))
    }

    fn definition(&mut self, definition: &Definition, variant: usize) -> Typing<(usize, usize)> {
        let (inputs, mut outputs) = self.signature(definition)?;
        match &definition.variants[variant] {
            Content::Node { locals, statements } => {
                self.declare_all(locals)?;
                for statement in statements {
                    let outcome = self.statement(statement);
                    self.recover(outcome);
                }
            }
            Content::Table(entries, span) => self.table(definition, entries, *span)?,
            Content::Permutation(entries, span) => self.permutation(definition, entries, *span)?,
            Content::Lemma(claims) => outputs = self.lemma(claims)?,
        }
        Ok((inputs, outputs))
    }

    fn declare_all(&mut self, declarations: &[Declaration]) -> Typing<usize> {
        let before = self.variables.len();
        for Declaration { name, ty } in declarations {
            let Some(written) = ty else { continue };
            if self.by_name.insert(name.name, self.variables.len()).is_some() || self.numbers.contains_key(&name.name) {
                return fail(name.span, format!("`{}` is declared twice", name.name));
            }
            if written.count == Some(1) {
                self.singletons.insert(name.name);
            }
            let ty = self.resolve(written)?;
            self.declare(*name, ty)?;
        }
        Ok(self.variables.len() - before)
    }

    fn declare(&mut self, name: Ident, ty: Type) -> Typing<std::ops::Range<Cell>> {
        self.program.spend(ty.count(), name.span)?;
        let variable = Variable { name, ty, first: self.origins.len() };
        let cells = variable.cells();
        self.origins.extend(cells.clone());
        self.current.extend(cells.clone());
        self.is_read.resize(cells.end, false);
        self.variables.push(variable);
        Ok(cells)
    }

    fn statement(&mut self, statement: &Statement) -> Typing<()> {
        match statement {
            Statement::Equation { targets, assignment, value, span } => self.assign(targets, *assignment, value, *span),
            Statement::Loop { index, first, last, body } => {
                let values = self.number(first)?..=self.number(last)?;
                let outer = self.number_named(index.name);
                let outcome = values.into_iter().try_for_each(|value| {
                    self.program.spend(1, index.span)?;
                    self.numbers.insert(index.name, Some(value));
                    body.iter().try_for_each(|statement| self.statement(statement))
                });
                self.numbers.remove(&index.name);
                self.numbers.extend(outer.map(|value| (index.name, value)));
                outcome
            }
        }
    }

    fn assign(&mut self, targets: &[Place], assignment: Assignment, value: &Expr, span: Span) -> Typing<()> {
        let mut cells = Vec::new();
        let mut types = Vec::new();
        for target in targets {
            let (selected, ty) = self.select(target)?;
            cells.extend(selected);
            types.push(ty);
        }
        let parts = match assignment {
            Assignment::Update(Some(operator)) => {
                let old = targets.iter().map(|target| self.read(target)).collect::<Typing<_>>()?;
                self.binary(operator, old, value, span)?
            }
            _ => self.expression(value)?,
        };
        let is_one_word = matches!(&parts[..], [Part::Typed(words, _)] if words.len() == 1);
        if is_one_word && targets.len() > 1 {
            self.program.cut_word.get_or_insert(span);
        }
        let values = self.coerce(parts, &types, value.span)?;
        let first_new = self.origins.len();
        let cells: Vec<Cell> =
            cells.into_iter().map(|cell| self.version_written(cell, assignment, first_new)).collect();
        if self.program.options.text_order {
            self.written.extend(&cells);
        }
        self.close(cells, values, span);
        Ok(())
    }

    /// The version of a declared cell that an equation writes. Its own new versions start at `first_new`.
    fn version_written(&mut self, cell: Cell, assignment: Assignment, first_new: Cell) -> Cell {
        // After a `:=` that started from nothing, there is no first value left for `=` to give.
        let first = if self.is_read[cell] { cell } else { self.current[cell] };
        let has_value = cell < self.input_cells || self.written.contains(&first);
        if assignment == Assignment::Define && !(self.program.options.text_order && has_value) {
            return first;
        }
        self.equation.updates = true;
        // A piece that one equation names twice keeps one version, so that scheduling sees it defined twice.
        if self.current[cell] < first_new {
            self.current[cell] = self.origins.len();
            self.origins.push(cell);
        }
        self.current[cell]
    }

    /// Ends the equation being built.
    pub(super) fn close(&mut self, cells: impl IntoIterator<Item = Cell>, values: Vec<Operand>, span: Span) {
        let writes = cells.into_iter().zip(values).collect();
        self.equations.push(Equation { writes, span, ..std::mem::take(&mut self.equation) });
        self.result_count = 0;
    }

    /// A lemma's outputs are the words of all its left sides, then those of all its right sides.
    fn lemma(&mut self, claims: &[(Expr, Expr)]) -> Typing<usize> {
        let mut types = Vec::new();
        let mut lefts = Vec::new();
        let mut rights = Vec::new();
        for (left, right) in claims {
            let span = left.span.to(right.span);
            let sides = (self.expression(left)?, self.expression(right)?);
            let Ok((left, right, shared)) = self.agree(sides.0, sides.1, span)? else {
                return fail(span, "neither side has a known type: give a literal one, as in `1:u32`");
            };
            lefts.extend(left);
            rights.extend(right);
            types.extend(shared);
        }
        let span = claims[0].0.span.to(claims[claims.len() - 1].1.span);
        let first = self.origins.len();
        for side in ["left side", "right side"] {
            for ty in &types {
                self.declare(Ident::new(side, span), ty.clone())?;
            }
        }
        self.close(first..self.origins.len(), [lefts, rights].concat(), span);
        Ok(2 * types.len())
    }

    /// `word`, with what is known of the implicit direction.
    pub(super) fn settled(&self, word: Word) -> Word {
        let direction = self.direction.filter(|_| word.direction == Direction::Implicit);
        Word { direction: direction.unwrap_or(word.direction), ..word }
    }

    pub(super) fn require(&mut self, class: Class, word: Word, span: Span) -> Typing<()> {
        self.is_bitwise &= class == Class::Logic || !word.is_generic();
        if !self.classes.iter().any(|known| (known.0, known.1) == (class, word)) {
            self.classes.push((class, word, span));
        }
        admit(class, self.settled(word), span)
    }
}

/// Typing computes on operands, and notes each step in the equation being built.
impl Domain for Scope<'_, '_> {
    type Word = Operand;

    fn constant(&mut self, width: u32, value: u128) -> Operand {
        Operand::Constant { width, value }
    }

    fn apply(&mut self, operation: Operation, width: u32, operands: &[Operand]) -> Operand {
        self.equation.steps.push(Step::Apply(operation, width, operands.to_vec()));
        self.result_count += 1;
        Operand::Result(self.result_count - 1)
    }
}

fn admit(class: Class, word: Word, span: Span) -> Typing<()> {
    if class.admits(word) {
        return Ok(());
    }
    let error = Diagnostic::error(span, format!("`{word}` is not in the class `{class:?}`"));
    Err(error.with_help("arithmetic needs vertical words of more than one bit").into())
}
