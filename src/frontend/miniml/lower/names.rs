//! Names for the lowered program. CPS stretches scopes, so within a top-level handler no name is bound twice.

use crate::coma::syntax::is_reserved_handler_name;
use crate::logic::lexer;
use crate::logic::syntax::Ident;
use crate::logic::typing::Scope;
use crate::source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The stem of the values that the source does not name.
pub const TEMPORARY: &str = "v'";

/// The source's name for a lowered variable, if it has one.
pub fn source_name(lowered: &str) -> Option<&str> {
    let numbered = lowered.rsplit_once('\'').filter(|(_, number)| number.parse::<u32>().is_ok());
    Some(numbered.map_or(lowered, |(stem, _)| stem)).filter(|&stem| stem != TEMPORARY)
}

pub struct Names<'p> {
    logic: &'p Scope,
    globals: FxHashSet<Name>,
    locals: FxHashSet<Name>,
    counts: FxHashMap<Name, u32>,
    global_counts: FxHashMap<Name, u32>,
}

impl<'p> Names<'p> {
    pub fn new(logic: &'p Scope) -> Names<'p> {
        let globals = ["halt", "fail"].into_iter().map(Name::new).collect();
        let (counts, global_counts) = Default::default();
        Names { logic, globals, locals: FxHashSet::default(), counts, global_counts }
    }

    pub fn start_handler(&mut self) {
        (self.locals, self.counts) = Default::default();
    }

    pub fn local(&mut self, stem: &str, span: Span) -> Ident {
        let stem = Name::new(if stem == "_" { TEMPORARY } else { stem });
        let first = self.counts.get(&stem).max(self.global_counts.get(&stem)).copied();
        let mut count = first.unwrap_or(u32::from(stem == TEMPORARY));
        loop {
            let name = Ident::new(if count == 0 { stem } else { Name::new(&format!("{stem}'{count}")) }, span);
            count += 1;
            let reserved = is_reserved_handler_name(name.name) || lexer::reserved(&name.name).is_some();
            let taken = self.globals.contains(&name.name) || self.logic.function(name.into()).is_some();
            if !reserved && !taken && self.locals.insert(name.name) {
                self.counts.insert(stem, count);
                return name;
            }
        }
    }

    pub fn global(&mut self, stem: &str, span: Span) -> Ident {
        let stem = if stem == "_" { "anonymous" } else { stem };
        let name = self.local(stem, span);
        self.globals.insert(name.name);
        self.global_counts.insert(stem.into(), self.counts[&stem.into()]);
        name
    }
}
