//! Shared terms as text for people. A large subterm that is used twice is named once, so the text stays linear.

use super::{Dag, Op, TermId};
use crate::logic::printer::{is_operator, quoted};
use crate::logic::term::{Literal, Quantifier};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

/// Shorter subterms are repeated rather than named.
const SHORT: usize = 24;

impl Dag {
    /// Lines `let t1 = ... in`, then the term.
    pub fn display(&self, root: TermId) -> String {
        let mut printer = Printer { dag: self, names: FxHashMap::default(), variables: FxHashMap::default(), count: 0 };
        printer.scope(root, 0, "\n")
    }
}

struct Printer<'d> {
    dag: &'d Dag,
    /// By term and, for one with loose variables, the depth of binders.
    names: FxHashMap<(TermId, u32), String>,
    variables: FxHashMap<crate::source::Name, usize>,
    count: usize,
}

impl Printer<'_> {
    fn key(&self, term: TermId, depth: u32) -> (TermId, u32) {
        (term, if self.dag.is_closed(term) { 0 } else { depth })
    }

    fn scope(&mut self, root: TermId, depth: u32, separator: &str) -> String {
        let (mut uses, mut order) = (FxHashMap::default(), Vec::new());
        self.count_uses(root, depth, &mut uses, &mut order, &mut FxHashSet::default());
        let (mut text, mut named) = (String::new(), Vec::new());
        for term in order.into_iter().filter(|term| uses[term] > 1) {
            let mut shown = self.term(term, depth);
            if shown.len() > SHORT {
                self.count += 1;
                let _ = write!(text, "let t{} = {shown} in{separator}", self.count);
                shown = format!("t{}", self.count);
            }
            named.push(self.key(term, depth));
            self.names.insert(self.key(term, depth), shown);
        }
        text += &self.term(root, depth);
        named.iter().filter(|(term, _)| !self.dag.parts(*term).is_empty()).for_each(|key| drop(self.names.remove(key)));
        text
    }

    /// Counts the uses of what this scope can name: its own terms, and closed ones under its binders.
    fn count_uses(
        &self,
        term: TermId,
        depth: u32,
        uses: &mut FxHashMap<TermId, usize>,
        order: &mut Vec<TermId>,
        open: &mut FxHashSet<TermId>,
    ) {
        let count = uses.entry(term).or_default();
        *count += 1;
        if *count > 1 || self.names.contains_key(&self.key(term, depth)) {
            return;
        }
        let mut parts = self.dag.parts(term).to_vec();
        let under_binder = self.dag.op(term).binds() > 0;
        while let Some(part) = parts.pop() {
            if !under_binder || self.dag.is_closed(part) {
                self.count_uses(part, depth, uses, order, open);
            } else if open.insert(part) {
                parts.extend(self.dag.parts(part));
            }
        }
        order.push(term);
    }

    fn term(&mut self, term: TermId, depth: u32) -> String {
        if let Some(name) = self.names.get(&self.key(term, depth)) {
            return name.clone();
        }
        let (dag, op) = (self.dag, self.dag.op(term));
        if op.binds() > 0 {
            let (keyword, types, end) = match op {
                Op::Quantified(Quantifier::Forall, types) => ("forall", types, "."),
                Op::Quantified(_, types) => ("exists", types, "."),
                _ => ("fun", &dag.ty(term).arguments[..1], " ->"),
            };
            let binders: Vec<String> = types.iter().zip(depth..).map(|(ty, level)| format!("x{level}: {ty}")).collect();
            return format!(
                "({keyword} {}{end} {})",
                binders.join(", "),
                self.scope(dag.parts(term)[0], depth + op.binds(), " ")
            );
        }
        let parts: Vec<String> = dag.parts(term).iter().map(|&part| self.term(part, depth)).collect();
        let infix = |operator: &str| format!("({})", parts.join(&format!(" {operator} ")));
        match op {
            Op::Variable(_, name) => {
                let count = self.variables.entry(name).or_default();
                *count += 1;
                let shown = if *count == 1 { name.to_string() } else { format!("{name}'{count}") };
                self.names.insert((term, 0), shown.clone());
                shown
            }
            Op::Bound(index) => format!("x{}", depth - 1 - index),
            Op::Bool(value) => value.to_string(),
            Op::Call(symbol, _) if is_operator(symbol.name) && parts.len() == 2 && !symbol.name.starts_with('[') => {
                infix(&symbol.name)
            }
            Op::Call(symbol, _) if symbol.span.is_none() => format!("({})", parts.join(", ")),
            Op::Call(symbol, _) if parts.is_empty() => symbol.name.to_string(),
            Op::Call(symbol, _) => format!("({} {})", symbol.name.trim_end_matches('_'), parts.join(" ")),
            Op::Is(constructor) => format!("(is'{} {})", constructor.name, parts[0]),
            Op::Select(constructor, index) => match constructor.field_names().get(index as usize) {
                Some(field) => format!("{}.{field}", parts[0]),
                None => format!("{}.{}'{index}", parts[0], constructor.name),
            },
            Op::Apply => format!("({} {})", parts[0], parts[1]),
            Op::Equal => infix("="),
            Op::Not => format!("(not {})", parts[0]),
            Op::And => infix("/\\"),
            Op::Or => infix("\\/"),
            Op::Implies => infix("->"),
            Op::If => format!("(if {} then {} else {})", parts[0], parts[1], parts[2]),
            _ => match dag.literal_of(term) {
                Some(Literal::Int(value)) => value.to_string(),
                Some(Literal::Real(value)) => format!("({}.0 / {}.0)", value.signed_numerator(), value.denominator),
                Some(Literal::Str(text)) => quoted(*text).to_string(),
                None => parts.concat(),
            },
        }
    }
}
