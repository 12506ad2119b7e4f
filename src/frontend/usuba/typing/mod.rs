//! Types a program by figures 2 to 10, and turns each node into a [`Body`].
//!
//! A node is typed once with its size and direction variables rigid. Each call then asks for an instance at its own
//! sizes, directions and `nat` arguments, which is typed again, since only then do literals and shifts have a width.

mod call;
mod coercion;
mod constant;
mod expression;
mod node;
mod part;
mod place;
mod scheme;
mod stop;
mod substitution;
mod table;

use super::body::{Body, NodeId};
use super::limits;
use super::options::Options;
use super::schedule::schedule;
use super::syntax::{Definition, Ident};
use super::types::Size;
use crate::coma::module::Errors;
use crate::frontend::select_entry;
use crate::source::{self, Diagnostic, Name, Span, fail};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use stop::{Stop, Typing};
use substitution::Substitution;

pub struct Program<'a> {
    pub definitions: &'a [Definition],
    pub options: &'a Options,
    by_name: FxHashMap<Name, usize>,
    instances: FxHashMap<(NodeId, Substitution), Typing<Arc<Body>>>,
    /// Every instance that types, callees first.
    bodies: Vec<Arc<Body>>,
    /// The nodes being typed, to refuse recursion.
    open: FxHashSet<NodeId>,
    unrolled: usize,
    /// Reads `u32` as `b32`, as the first Usuba did.
    words_are_bits: bool,
    /// Where a word was cut into pieces, which only that reading allows.
    cut_word: Option<Span>,
    errors: Errors,
    pub warnings: Vec<Diagnostic>,
    reported: FxHashSet<(Span, bool)>,
}

impl<'a> Program<'a> {
    /// Types every definition. Whether the equations can be ordered is a separate question: see `check_schedules`.
    pub fn new(definitions: &'a [Definition], options: &'a Options) -> Result<Program<'a>, Errors> {
        let program = Program::read(definitions, options, false);
        if program.errors.is_empty() {
            return Ok(program);
        }
        if let Some(span) = program.cut_word {
            let mut early = Program::read(definitions, options, true);
            if early.errors.is_empty() {
                let message = "this cuts a word into pieces, so each `uN` of the program is read as the bit array `bN`";
                early.warnings.push(Diagnostic::warning(span, message).with_help("write `bN` for an array of bits"));
                return Ok(early);
            }
        }
        Err(program.errors)
    }

    fn read(definitions: &'a [Definition], options: &'a Options, words_are_bits: bool) -> Program<'a> {
        let mut program = Program {
            definitions,
            options,
            by_name: FxHashMap::default(),
            instances: FxHashMap::default(),
            bodies: Vec::new(),
            open: FxHashSet::default(),
            unrolled: 0,
            words_are_bits,
            cut_word: None,
            errors: Vec::new(),
            warnings: Vec::new(),
            reported: FxHashSet::default(),
        };
        for (index, Definition { name, .. }) in definitions.iter().enumerate() {
            let first = *program.by_name.entry(name.name).or_insert(index);
            if first != index {
                let error = Diagnostic::error(name.span, format!("`{}` is declared twice", name.name));
                program.report(error.with_related(definitions[first].name.span, "first declared here"));
            }
        }
        let mut waiting = program.nodes();
        waiting.retain(|&node| matches!(program.instance(node, &Substitution::default(), None), Err(Stop::NeedsCall)));
        let typed: FxHashSet<NodeId> = program.bodies.iter().map(|body| body.node).collect();
        for node in waiting.into_iter().filter(|node| !typed.contains(node)) {
            let name = definitions[node.definition].name;
            let message = format!("`{}` is not fully checked: no call gives its `nat` parameters a value", name.name);
            program.report(Diagnostic::warning(name.span, message));
        }
        program
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        let variants = |(definition, written): (usize, &Definition)| {
            (0..written.variants.len()).map(move |variant| NodeId { definition, variant })
        };
        self.definitions.iter().enumerate().flat_map(variants).collect()
    }

    pub fn check_schedules(&self) -> Result<(), Errors> {
        let mut seen = FxHashSet::default();
        let errors = self.bodies.iter().filter_map(|body| schedule(body).err());
        let errors: Errors = errors.filter(|error| seen.insert(error.span)).take(source::limits::ERRORS).collect();
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    /// One message for each place, however many iterations and instances pass there.
    fn report(&mut self, diagnostic: Diagnostic) {
        let is_error = diagnostic.is_error();
        let list = if is_error { &mut self.errors } else { &mut self.warnings };
        if list.len() < source::limits::ERRORS && self.reported.insert((diagnostic.span.unwrap_or_default(), is_error))
        {
            list.push(diagnostic);
        }
    }

    fn spend(&mut self, words: usize, span: Span) -> Typing<()> {
        let before = self.unrolled;
        self.unrolled = before.saturating_add(words);
        if before <= limits::UNROLLED && self.unrolled > limits::UNROLLED {
            let message = format!("unrolled, the program passes the limit of {} words", limits::UNROLLED);
            self.report(Diagnostic::error(span, message));
        }
        if self.unrolled > limits::UNROLLED { Err(Stop::Reported) } else { Ok(()) }
    }

    pub fn named(&self, name: Name) -> Option<&'a Definition> {
        self.by_name.get(&name).map(|&index| &self.definitions[index])
    }

    fn find(&self, Ident { name, span }: Ident) -> source::Result<usize> {
        self.by_name.get(&name).copied().ok_or_else(|| {
            let error = Diagnostic::error(span, format!("there is no node `{name}`"));
            let known = self.definitions.iter().filter(|_| self.errors.len() < source::limits::ERRORS);
            error.with_suggestion(&name, known.map(|definition| definition.name.name.as_str()))
        })
    }

    fn pick(&self, definition: usize, variant: Option<i128>, span: Option<Span>) -> source::Result<NodeId> {
        let Definition { name: Ident { name, .. }, is_array, variants, .. } = &self.definitions[definition];
        let last = variants.len() as i128 - 1;
        let message = match variant {
            None if !is_array => return Ok(NodeId { definition, variant: 0 }),
            Some(variant) if *is_array && (0..=last).contains(&variant) => {
                return Ok(NodeId { definition, variant: variant as usize });
            }
            None => format!("`{name}` is an array of nodes: pick one, from `{name}<0>` to `{name}<{last}>`"),
            Some(variant) if *is_array => format!("there is no `{name}<{variant}>`: they go from 0 to {last}"),
            Some(_) => format!("`{name}` is not an array of nodes"),
        };
        Err(Diagnostic { span, ..Diagnostic::unplaced(message) })
    }

    /// The node that a command line calls `f` or `f<2>`; by default `main`, or else the last one.
    pub fn entry(&self, spelled: Option<&str>) -> source::Result<NodeId> {
        let indexed = spelled.and_then(|spelled| spelled.strip_suffix('>')?.split_once('<'));
        let indexed = indexed.and_then(|(name, variant)| Some((Some(name), Some(variant.parse().ok()?))));
        let (name, variant) = indexed.unwrap_or((spelled, None));
        let candidates = self.definitions.iter().zip(0..).filter(|(each, _)| name.is_some() || !each.is_lemma());
        self.pick(select_entry(candidates.map(|(each, index)| (each.name.name, index)), name, "node")?, variant, None)
    }

    fn instance(&mut self, node: NodeId, substitution: &Substitution, call: Option<Span>) -> Typing<Arc<Body>> {
        let key = (node, substitution.clone());
        if let Some(known) = self.instances.get(&key) {
            return known.clone();
        }
        if !self.open.insert(node) {
            let name = self.definitions[node.definition].name;
            return fail(call.unwrap_or(name.span), format!("`{}` calls itself: a node cannot recurse", name.name));
        }
        let called_at = call.filter(|_| *substitution != Substitution::default());
        let body = node::Scope::new(self, substitution.clone(), called_at).finish(node).map(Arc::new);
        self.open.remove(&node);
        self.bodies.extend(body.iter().cloned());
        self.instances.insert(key, body.clone());
        body
    }

    /// The node with its variables left as they are, unless it needs its `nat` arguments.
    pub fn generic(&self, node: NodeId) -> Option<Arc<Body>> {
        self.instances.get(&(node, Substitution::default()))?.clone().ok()
    }

    /// The size that a table's declaration gives its words, though a call may choose another.
    pub fn declared_size(&self, node: NodeId) -> Option<u32> {
        self.definitions[node.definition].table_size().filter(|_| !self.words_are_bits)
    }

    /// The node as a command runs it: each of its size variables is `size`.
    pub fn root(&mut self, node: NodeId, size: u32, numbers: &[i128]) -> Result<Arc<Body>, Errors> {
        let definition = &self.definitions[node.definition];
        let numbers = numbers.iter().copied().map(Some).collect();
        let substitution = Substitution { other_sizes: Some(Size::Bits(size)), numbers, ..Substitution::default() };
        // It has been typed once already, and counted then.
        self.unrolled = 0;
        self.instance(node, &substitution, None).map_err(|stop| match stop {
            Stop::Error(error) => vec![*error],
            Stop::Reported => self.errors.clone(),
            Stop::NeedsCall => vec![Diagnostic::error(definition.name.span, "this node needs its `nat` arguments")],
        })
    }
}
