//! Applications: the sorts of their results, and what the library's partial operations need.

use super::super::program::Check;
use super::super::sort::{self, BitOp, Instance, Machine, Sort, Special};
use super::{Elaborator, Moment, common, ghost_read, is_plain};
use crate::build::{Kind, Op};
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::types::{Head, Type};
use crate::source::{Diagnostic, Result, Span};
use num_bigint::BigInt;

fn is_division(op: Op) -> bool {
    use Op::*;
    matches!(op, Slash | Percent | Quotient | Remainder | TruncatedQuotient | TruncatedRemainder)
}

fn is_arithmetic(op: Op) -> bool {
    is_division(op) || matches!(op, Op::Add | Op::Subtract | Op::Multiply | Op::Negate | Op::Absolute)
}

/// Its result is as it should be wherever its check holds.
fn is_partial(op: Op) -> bool {
    use Op::*;
    is_division(op) || matches!(op, Index | Get | Update | Set | Slice | SliceFrom | SliceTo | Make)
}

fn arguments_of(term: &mut Term) -> &mut [Term] {
    if let TermKind::Call(_, _, arguments) = &mut term.kind { arguments } else { &mut [] }
}

impl Elaborator<'_> {
    pub(super) fn call(&mut self, term: &mut Term, hint: Option<Sort>) -> Result<Sort> {
        let (span, ty) = (term.span, term.ty);
        let TermKind::Call(symbol, types, arguments) = &mut term.kind else { return Ok(ty) };
        let (symbol, op) = (*symbol, self.sorts.terms.op_of(*symbol));
        // Typing gives a function the arguments that it lacks, as variables with the span of the whole.
        let is_unapplied =
            arguments.last().is_some_and(|last| last.span == span && matches!(last.kind, TermKind::Var(_)));
        if let Some(&special) = self.sorts.specials.get(&symbol) {
            if is_unapplied && special == Special::Old {
                return Err(
                    Diagnostic::error(span, "`old` needs a term").with_help("write it in parentheses: `(old x)`")
                );
            }
            self.changed = true;
            return self.special(special, term, hint);
        }
        if self.real && self.sorts.reads_ghost(symbol, self.theory) {
            let role = if matches!(symbol.kind, SymbolKind::Field(_)) { "is" } else { "depends on" };
            return Err(ghost_read(span, &format!("`{}` {role} a ghost field", symbol.name)));
        }
        if is_unapplied && self.safety.is_some() && op.is_some_and(is_partial) {
            let message =
                format!("in code, `{}` takes exactly its own arguments, so that they can be checked", symbol.name);
            return Err(Diagnostic::error(span, message));
        }
        self.sorts.note_held(types);
        let sort = match (op, &mut arguments[..]) {
            (Some(op), _) if is_arithmetic(op) => return self.arithmetic(term, op, hint),
            (Some(Op::Less | Op::LessOrEqual | Op::Greater | Op::GreaterOrEqual), operands) => {
                self.compared(operands).map(|()| ty)?
            }
            (Some(Op::Minimum | Op::Maximum), operands) => {
                self.operands(operands, None)?.into_iter().reduce(sort::join).unwrap_or(ty)
            }
            (Some(Op::Index | Op::Get | Op::Lookup), [base, key]) => {
                let whole = self.own_sort(base, None)?;
                let keys = if whole.head == Head::Arrow { Some(sort::settled(whole.arguments[0])) } else { None };
                self.value(key, keys)?;
                whole.arguments.last().copied().unwrap_or(ty)
            }
            (_, [record]) if matches!(symbol.kind, SymbolKind::Field(_)) => {
                let whole = self.own_sort(record, None)?;
                self.sorts.signature(symbol).result.instantiate(&symbol.variables, whole.arguments)
            }
            (Some(Op::Create), [size, elements]) => {
                self.value(size, None)?;
                self.must_be_natural(size, span)?;
                let hint = hint.map(|hint| Type::arrow(Type::int(), hint.arguments[0]));
                let function = self.lambda(elements, hint, Some(size))?;
                ty.map(|_| function.arguments[1])
            }
            _ => self.general(term, symbol, op, hint)?,
        };
        op.map_or(Ok(()), |op| self.must_be_defined(op, arguments_of(term), span)).map(|()| sort)
    }

    /// The sorts of type variables follow from the arguments, or from `hint` where the function builds a value.
    fn general(&mut self, term: &mut Term, symbol: Symbol, op: Option<Op>, hint: Option<Sort>) -> Result<Sort> {
        let TermKind::Call(_, types, arguments) = &mut term.kind else { return Ok(term.ty) };
        let types = *types;
        let own = self.signatures.iter().find(|(each, _)| *each == symbol);
        let signature = own.map_or_else(|| self.sorts.signature(symbol), |(_, signature)| signature.clone());
        let mut instance = Instance::new(&symbol.variables);
        let mut in_result = Vec::new();
        signature.result.collect_generics(&mut in_result);
        for (&var, &ty) in symbol.variables.iter().zip(types).filter(|(var, _)| !in_result.contains(var)) {
            instance.meet(Type::var(var), ty, true);
        }
        let builds = symbol.is_constructor()
            || matches!(op, Some(Op::Make | Op::Singleton | Op::Constant))
            || matches!(op, Some(Op::Store | Op::Replace | Op::Insert)) && is_plain(hint);
        hint.filter(|_| builds).into_iter().for_each(|hint| instance.meet(signature.result, hint, true));
        let container = match op {
            Some(Op::Update | Op::Set | Op::Store | Op::Replace) => Some(0),
            Some(Op::Cons | Op::Insert) => Some(1),
            _ => None,
        };
        let mut found = Vec::with_capacity(arguments.len());
        for (index, (argument, &declared)) in arguments.iter_mut().zip(&signature.parameters).enumerate() {
            let real = self.real;
            self.real &= !(symbol.is_constructor() && self.sorts.is_ghost_field(symbol.result, index));
            let sort = self.value(argument, instance.target(declared, types))?;
            self.real = real;
            let decides = container == Some(index) && sort::has_ranges(sort::settled(sort));
            instance.meet(declared, if decides { sort::settled(sort) } else { sort }, decides);
            found.push(sort);
        }
        let is_sure =
            !symbol.is_declared() && !matches!(symbol.kind, SymbolKind::Builtin(_)) || op.is_some_and(is_partial);
        let matters = self.safety.is_some() && (self.sorts.is_bounded(signature.result) || !in_result.is_empty());
        let is_sure = is_sure || matters && self.sorts.conserves(symbol, self.theory);
        let chosen = |(sort, &ty): (Option<Sort>, &Type)| match sort {
            Some(sort) if is_sure => sort,
            None if is_sure => sort::vacuous(ty),
            _ => sort::settled(sort.unwrap_or(ty)),
        };
        let sorts: Vec<Sort> = instance.sorts().zip(types).map(chosen).collect();
        for ((argument, declared), found) in arguments.iter().zip(&signature.parameters).zip(found) {
            self.coerce(argument, found, declared.instantiate(&symbol.variables, &sorts))?;
        }
        let mut result = signature.result.instantiate(&symbol.variables, &sorts);
        if let Some(invariant) =
            self.sorts.invariant(result).filter(|_| symbol.is_constructor() && self.safety.is_some())
        {
            let formula = self.terms(term.span).call(invariant, arguments.clone());
            let explanation = format!("{} keeps the invariant of its type", self.quote(term, "this record"));
            self.oblige(Check::TYPE_INVARIANT, explanation, formula)?;
        }
        if !is_sure && matters {
            let may_overflow = sort::has_ranges(signature.result) && self.theory.definition(symbol).is_some();
            if is_plain(hint) && !may_overflow {
                result = term.ty;
            }
            self.variables.iter_mut().for_each(|variables| variables.invents |= sort::is_generic(result));
            self.must_fit(term, result)?;
        }
        Ok(result)
    }

    fn must_be_defined(&mut self, op: Op, arguments: &[Term], span: Span) -> Result<()> {
        let t = self.terms(span);
        match (op, arguments) {
            (Op::Index | Op::Get | Op::Update | Op::Set, [array, index, ..])
                if self.is_first(Kind::Index, span, Type::int()) =>
            {
                let explanation =
                    format!("{} is an index of {}", self.quote(index, "this"), self.quote(array, "the array"));
                self.oblige(Kind::Index, explanation, t.indexes(index.clone(), array.clone()))
            }
            (Op::Slice | Op::SliceFrom | Op::SliceTo, [array, bounds @ ..])
                if self.is_first(Kind::Index, span, Type::int()) =>
            {
                let high = &bounds[bounds.len() - 1];
                let ordered = t.between(t.int(0), bounds[0].clone(), Op::LessOrEqual, high.clone());
                let within = t.op(Op::LessOrEqual, [high.clone(), t.op(Op::Length, [array.clone()])]);
                let explanation = format!("the slice is within the bounds of {}", self.quote(array, "the array"));
                self.oblige(Kind::Index, explanation, t.and(ordered, within))
            }
            (Op::Make, [size, _]) => self.must_be_natural(size, span),
            _ => Ok(()),
        }
    }

    fn must_be_natural(&mut self, size: &Term, span: Span) -> Result<()> {
        if !self.is_first(Check::SIZE, span, Type::int()) {
            return Ok(());
        }
        let t = self.terms(span);
        let explanation = format!("the size {} is not negative", self.quote(size, "of the array"));
        self.oblige(Check::SIZE, explanation, t.op(Op::LessOrEqual, [t.int(0), size.clone()]))
    }

    /// Whether the term, like `1 << n`, takes its machine type from what is around it.
    fn is_untyped(&self, term: &Term) -> bool {
        let TermKind::Call(symbol, _, operands) = &term.kind else { return term.as_integer::<&BigInt>().is_some() };
        match self.sorts.specials.get(symbol) {
            Some(Special::Bits(op)) if op.is_shift() => self.is_untyped(&operands[0]),
            Some(Special::Bits(_)) => operands.iter().rev().all(|operand| self.is_untyped(operand)),
            _ => {
                self.sorts.terms.op_of(*symbol).is_some_and(is_arithmetic)
                    && operands.iter().rev().all(|each| self.is_untyped(each))
            }
        }
    }

    /// Only an operation on bits takes a machine type from the other side of a comparison.
    pub(super) fn compared(&mut self, sides: &mut [Term]) -> Result<()> {
        if self.sorts.has_bits() {
            return self.operands(sides, None).map(drop);
        }
        sides.iter_mut().try_for_each(|side| self.value(side, Some(side.ty)).map(drop))
    }

    fn operands(&mut self, operands: &mut [Term], mut hint: Option<Sort>) -> Result<Vec<Sort>> {
        let mut sorts = Vec::with_capacity(operands.len());
        for operand in operands.iter_mut() {
            let waits = self.sorts.has_bits() && self.is_untyped(operand);
            sorts.push(if waits { None } else { Some(self.value(operand, None)?) });
        }
        hint = sorts.iter().flatten().copied().map(sort::settled).find(|&sort| Machine::of(sort).is_some()).or(hint);
        let late = |(sort, operand): (Option<Sort>, &mut Term)| sort.map_or_else(|| self.own_sort(operand, hint), Ok);
        sorts.into_iter().zip(operands).map(late).collect()
    }

    /// In a formula, operands that do not mix are integers.
    fn widest(&self, sorts: &[Sort], span: Span) -> Result<Sort> {
        let widest = sorts.iter().try_fold(Type::int(), |all, &sort| common(all, sort, span));
        if self.safety.is_some() { widest } else { Ok(widest.unwrap_or(Type::int())) }
    }

    fn arithmetic(&mut self, term: &mut Term, op: Op, hint: Option<Sort>) -> Result<Sort> {
        let (span, t) = (term.span, self.terms(term.span));
        let operands = arguments_of(term);
        let sorts = self.operands(operands, hint)?;
        let sort = self.widest(&sorts, span)?;
        if let [_, divisor] = operands
            && is_division(op)
            && divisor.as_integer::<&BigInt>().is_none_or(|value| *value == BigInt::ZERO)
            && self.is_first(Kind::Division, span, sort)
        {
            let explanation = format!("the divisor {} is not zero", self.quote(divisor, ""));
            self.oblige(Kind::Division, explanation, t.different(divisor.clone(), t.int(0)))?;
        }
        if sort != Type::int() && self.is_first(Kind::Overflow, span, sort) {
            self.must_fit(term, sort)?;
        }
        Ok(sort)
    }

    fn special(&mut self, special: Special, term: &mut Term, hint: Option<Sort>) -> Result<Sort> {
        let span = term.span;
        let moment = match (special, arguments_of(term), &self.variables) {
            (Special::Bits(op), ..) => return self.on_bits(op, term, hint),
            (Special::Array, ..) => return self.array(term, hint),
            (Special::Old, _, Some(_)) => Moment::Entry,
            (Special::At, [_, Term { kind: TermKind::Var(label), .. }], Some(variables))
                if variables.labels.contains_key(&label.id) =>
            {
                Moment::Label(label.id, label.name)
            }
            (Special::At, ..) => return Err(Diagnostic::error(span, "`at` needs a label that is in scope here")),
            (Special::Old, ..) => return Err(Diagnostic::error(span, "`old` has a meaning only in a procedure")),
        };
        if self.real {
            let word = if special == Special::Old { "old" } else { "at" };
            return Err(Diagnostic::error(span, format!("`{word}` belongs in formulas and ghost code"))
                .with_help("save the earlier value with `let`"));
        }
        let now = std::mem::replace(&mut self.moment, moment);
        let inner = &mut arguments_of(term)[0];
        let sort = self.own_sort(inner, hint)?;
        self.moment = now;
        term.kind = std::mem::replace(&mut inner.kind, TermKind::Bool(true));
        Ok(sort)
    }

    fn on_bits(&mut self, op: BitOp, term: &mut Term, hint: Option<Sort>) -> Result<Sort> {
        let (span, t) = (term.span, self.terms(term.span));
        let operands = arguments_of(term);
        let (words, count) = operands.split_at_mut(if op.is_shift() { 1 } else { operands.len() });
        let is_untyped = words.iter().all(|word| self.is_untyped(word));
        let sorts = self.operands(words, hint)?;
        count.iter_mut().try_for_each(|count| self.value(count, None).map(drop))?;
        // In code, a literal that is shifted out of its machine type loses bits like any other value.
        let width = hint.and_then(Machine::of).filter(|_| self.safety.is_some());
        let stays = |value: &i128| width.is_none_or(|width| (width.least()..=width.greatest()).contains(value));
        let are_plain = sorts.iter().all(|&sort| sort::settled(sort) == Type::int());
        if let Some(value) = op.fold(operands).filter(|value| are_plain && (op != BitOp::Left || stays(value))) {
            *term = t.int(value);
            return Ok(Machine::holding(&value.into()));
        }
        let sort = sorts
            .iter()
            .chain(hint.iter().filter(|_| is_untyped))
            .try_fold(Type::int(), |all, &sort| common(all, sort, span))?;
        let machine = Machine::of(sort).ok_or_else(|| {
            Diagnostic::error(span, "an operation on bits needs a machine integer, and this is an `int`")
                .with_help("say how many bits it has, as in `(x: uint32)`")
        })?;
        let is_outside = |value: &BigInt| !(BigInt::from(machine.least())..=machine.greatest().into()).contains(value);
        let mut words = operands[..sorts.len()].iter().filter(|_| self.safety.is_none());
        if let Some(literal) = words.find(|word| word.as_integer().is_some_and(is_outside)) {
            return Err(Diagnostic::error(literal.span, format!("this number does not fit in `{machine}`"))
                .with_help("convert the other operand, as in `(x: int64)`"));
        }
        operands.iter().zip(sorts).try_for_each(|(word, found)| self.coerce(word, found, sort))?;
        if let [_, count] = operands
            && op.is_shift()
            && count.as_integer::<u32>().is_none_or(|count| count >= machine.bits())
            && self.is_first(Check::SHIFT, span, sort)
        {
            let explanation = format!("the count {} is below the width of {machine}", self.quote(count, ""));
            self.oblige(
                Check::SHIFT,
                explanation,
                t.between(t.int(0), count.clone(), Op::Less, t.int(machine.bits())),
            )?;
        }
        *term = self.sorts.on_bits(op, machine, operands.to_vec(), span);
        Ok(sort)
    }

    /// `[a; b]` is typed as a table, `fun i -> if i = 0 then a else if i = 1 then b else ...`.
    fn array(&mut self, term: &mut Term, hint: Option<Sort>) -> Result<Sort> {
        let (ty, t) = (term.ty, self.terms(term.span));
        let mut elements = Vec::new();
        let mut sort = sort::vacuous(ty.arguments[0]);
        if let TermKind::Lambda(_, table) = &mut arguments_of(term)[0].kind {
            let mut rest = &mut **table;
            while let TermKind::If(parts) = &mut rest.kind {
                let found = self.value(&mut parts[1], hint.map(|hint| hint.arguments[0]))?;
                sort = if elements.is_empty() { found } else { sort::join(sort, found) };
                elements.push(std::mem::replace(&mut parts[1], t.truth(true)));
                rest = &mut parts[2];
            }
        }
        let index = Var::fresh("i".into(), Type::int());
        *term = match (t.symbol(Op::Empty), elements.len()) {
            (Some(empty), 0) => t.call_at(empty, ty.arguments, Vec::new()),
            (_, length) => t.op(Op::Create, [t.int(length), t.lambda(index, self.select(index, 0, elements, t.span))]),
        };
        Ok(ty.map(|_| sort))
    }

    /// The element at `index`, by halves, of those that stand from `first` on.
    fn select(&self, index: Var, first: usize, mut elements: Vec<Term>, span: Span) -> Term {
        if elements.len() == 1 {
            return elements.remove(0);
        }
        let t = self.terms(span);
        let middle = first + elements.len() / 2;
        let upper = self.select(index, middle, elements.split_off(middle - first), span);
        t.conditional(t.op(Op::Less, [t.var(index), t.int(middle)]), self.select(index, first, elements, span), upper)
    }
}
