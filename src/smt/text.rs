//! Writes prepared terms as SMT-LIB. A subterm used twice is named, so the text is linear in the graph.

use super::signature::Signature;
use super::{opaque, operator};
use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::symbol::SymbolKind;
use crate::logic::term::Quantifier;
use crate::logic::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;
use std::rc::Rc;

/// Starts a quantifier's `:qid`. Its number follows.
pub(super) const QUANTIFIER: &str = "q";

pub struct Text {
    pub declarations: String,
    pub axioms: Vec<String>,
    pub terms: Vec<String>,
    /// Some data type was written as a plain sort.
    pub hides_structure: bool,
    /// By the numbers in their names, if they have any.
    pub quantifiers: Vec<TermId>,
}

pub fn write(
    dag: &Dag,
    axioms: &[TermId],
    terms: &[TermId],
    quantified: bool,
    opaque_data: bool,
    names_quantifiers: bool,
) -> Result<Text, String> {
    let roots = || terms.iter().chain(axioms).copied();
    let nodes = dag.reachable(roots(), &mut FxHashSet::default());
    let mut uses: FxHashMap<TermId, u32> = FxHashMap::default();
    nodes
        .iter()
        .flat_map(|&node| dag.parts(node))
        .copied()
        .chain(roots())
        .for_each(|part| *uses.entry(part).or_default() += 1);
    if nodes.iter().any(|&node| matches!(dag.op(node), Op::Lambda | Op::Labelled(_))) {
        return Err("a term was not prepared for the solver".to_owned());
    }

    let mut writer = Writer {
        dag,
        signature: Signature::new(opaque_data.then(|| opaque::structured(dag, &nodes))),
        names: FxHashMap::default(),
        locals: FxHashMap::default(),
        depth: 0,
        quantifiers: names_quantifiers.then(Vec::new),
    };
    let mut definitions = String::new();
    for &node in
        nodes.iter().filter(|&&node| dag.is_closed(node) && !dag.parts(node).is_empty() && dag.op(node) != Op::Trigger)
    {
        // A trigger cannot hold a conditional, but it can hold a constant that equals one.
        let opaque = quantified && dag.op(node) == Op::If && dag.ty(node) != Type::bool();
        if opaque || uses[&node] > 1 {
            let (text, sort, name) =
                (writer.text(node), writer.signature.sort(dag.ty(node)), writer.signature.fresh("t"));
            let _ = match opaque {
                true => writeln!(definitions, "(declare-fun {name} () {sort})\n(assert (= {name} {text}))"),
                false => writeln!(definitions, "(define-fun {name} () {sort} {text})"),
            };
            writer.names.insert(node, name);
        }
    }
    let terms = terms.iter().map(|&term| writer.text(term)).collect();
    let axioms = axioms.iter().map(|&axiom| writer.text(axiom)).collect();
    let (declarations, hides_structure) = writer.signature.finish();
    let quantifiers = writer.quantifiers.unwrap_or_default();
    Ok(Text { declarations: declarations + &definitions, axioms, terms, hides_structure, quantifiers })
}

struct Writer<'d> {
    dag: &'d Dag,
    signature: Signature,
    /// Closed terms that the preamble defines.
    names: FxHashMap<TermId, Rc<str>>,
    /// Terms that a `let` names in the innermost quantifier.
    locals: FxHashMap<TermId, Rc<str>>,
    /// The number of variables bound around the current term.
    depth: u32,
    /// Those written so far, where each gets a `:qid`.
    quantifiers: Option<Vec<TermId>>,
}

impl Writer<'_> {
    fn text(&mut self, term: TermId) -> String {
        let mut text = String::new();
        self.term(term, &mut text);
        text
    }

    fn term(&mut self, term: TermId, out: &mut String) {
        if let Some(name) = self.names.get(&term).or_else(|| self.locals.get(&term)) {
            return out.push_str(name);
        }
        let (op, parts) = (self.dag.op(term), self.dag.parts(term));
        match op {
            Op::Quantified(quantifier, types) => return self.quantified(term, quantifier, types, out),
            Op::Call(symbol, _) if matches!(symbol.kind, SymbolKind::Builtin(Builtin::IsFinite)) => {
                let value = self.text(parts[0]);
                return out.push_str(&format!("(let ((f {value})) (not (or (fp.isInfinite f) (fp.isNaN f))))"));
            }
            _ if parts.is_empty() => return self.head(term, out),
            _ => out.push('('),
        }
        self.head(term, out);
        for &part in parts {
            out.push(' ');
            self.term(part, out);
        }
        out.push(')');
    }

    fn head(&mut self, term: TermId, out: &mut String) {
        let (dag, signature) = (self.dag, &mut self.signature);
        let (op, ty, parts) = (dag.op(term), dag.ty(term), dag.parts(term));
        let mut declared =
            |name: &str| out.push_str(&signature.function(op, name, parts.iter().map(|&part| dag.ty(part)), ty));
        let text = match op {
            Op::Variable(_, name) => return declared(&name),
            Op::Auxiliary(_) => return declared("aux"),
            Op::Call(symbol, _) if symbol.is_declared() => return declared(&symbol.name),
            Op::Literal(_) => match dag.literal_of(term).and_then(|literal| operator::literal(literal, ty)) {
                Some(text) => return out.push_str(&text),
                None => return declared("literal"),
            },
            Op::Call(symbol, _) => &match symbol.kind {
                SymbolKind::Builtin(builtin) => {
                    operator::builtin(builtin, parts.first().map(|&first| dag.ty(first)), ty, &signature.sort(ty))
                }
                _ => signature.constructor(symbol, ty),
            },
            Op::Is(constructor) => &format!("(_ is {})", signature.constructor(constructor, dag.ty(parts[0]))),
            Op::Select(constructor, index) => &signature.selector(constructor, index as usize, dag.ty(parts[0])),
            Op::Bound(index) => &format!("x{}", self.depth - 1 - index),
            Op::Bool(value) => {
                if value {
                    "true"
                } else {
                    "false"
                }
            }
            Op::Apply => "select",
            Op::Equal => "=",
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Implies => "=>",
            Op::If => "ite",
            Op::Quantified(..) | Op::Trigger | Op::Lambda | Op::Labelled(_) => {
                unreachable!("these are not applications")
            }
        };
        out.push_str(text);
    }

    fn quantified(&mut self, term: TermId, quantifier: Quantifier, types: &[Type], out: &mut String) {
        let (dag, outer_depth, outer_locals) = (self.dag, self.depth, std::mem::take(&mut self.locals));
        out.push_str(if quantifier == Quantifier::Forall { "(forall (" } else { "(exists (" });
        for &ty in types {
            let _ = write!(out, "(x{} {})", self.depth, self.signature.sort(ty));
            self.depth += 1;
        }
        out.push_str(") ");
        let mut patterns = String::new();
        for &trigger in dag.parts(term)[1..].iter().filter(|&&trigger| is_pattern(dag, trigger, types.len())) {
            let terms: Vec<String> = dag.parts(trigger).iter().map(|&part| self.text(part)).collect();
            let _ = write!(patterns, " :pattern ({})", terms.join(" "));
        }
        if let Some(written) = &mut self.quantifiers {
            let _ = write!(patterns, " :qid {}{}", QUANTIFIER, written.len());
            written.push(term);
        }
        out.push_str(if patterns.is_empty() { "" } else { "(! " });
        let (body, mut shared) = (dag.parts(term)[0], Vec::new());
        self.find_shared(body, &mut FxHashMap::default(), &mut shared);
        shared.sort_by_key(|&(order, _)| order);
        for &(_, node) in &shared {
            let name = self.signature.fresh("s");
            let _ = write!(out, "(let (({name} ");
            self.term(node, out);
            out.push_str(")) ");
            self.locals.insert(node, name);
        }
        self.term(body, out);
        out.extend(shared.iter().map(|_| ')'));
        let _ = write!(out, "{patterns}{}", if patterns.is_empty() { ")" } else { "))" });
        (self.depth, self.locals) = (outer_depth, outer_locals);
    }

    /// The open subterms used twice outside inner quantifiers, each with a number greater than those of its parts.
    fn find_shared(
        &self,
        term: TermId,
        seen: &mut FxHashMap<TermId, Option<usize>>,
        shared: &mut Vec<(usize, TermId)>,
    ) {
        if self.dag.is_closed(term) || self.dag.parts(term).is_empty() {
            return;
        }
        if let Some(order) = seen.get_mut(&term) {
            return shared.extend(order.take().map(|order| (order, term)));
        }
        if self.dag.op(term).binds() == 0 {
            self.dag.parts(term).iter().for_each(|&part| self.find_shared(part, seen, shared));
        }
        seen.insert(term, Some(seen.len()));
    }
}

/// Whether the solver can match on this trigger. Unfolding may have spoilt one; the solver then picks its own.
fn is_pattern(dag: &Dag, trigger: TermId, variables: usize) -> bool {
    const LARGEST: usize = 200;
    let matchable = |term: &TermId| match dag.op(*term) {
        Op::Call(symbol, _) => {
            !matches!(symbol.kind, SymbolKind::Builtin(builtin) if builtin != Builtin::Store) && !dag.is_closed(*term)
        }
        Op::Apply | Op::Select(..) | Op::Auxiliary(_) => !dag.is_closed(*term),
        _ => false,
    };
    let (mut waiting, mut covered) = (dag.parts(trigger).to_vec(), vec![false; variables]);
    for _ in 0..LARGEST {
        let Some(term) = waiting.pop() else {
            return !covered.contains(&false) && dag.parts(trigger).iter().all(matchable);
        };
        match dag.op(term) {
            Op::Bound(index) => covered.get_mut(index as usize).into_iter().for_each(|seen| *seen = true),
            _ if dag.is_closed(term) => {}
            Op::Call(..) | Op::Apply | Op::Select(..) | Op::Auxiliary(_) => waiting.extend(dag.parts(term)),
            _ => return false,
        }
    }
    false
}
