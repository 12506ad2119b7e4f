//! The user's declarations, where a front end has given one of their terms a meaning that its text lacks in Coma.

use super::file::bound_by;
use super::term::Writer;
use crate::logic::syntax::{self, Decl, Ident, TermKind as Written, TypeBody};
use crate::logic::term::{Term, Var};
use crate::source::Name;
use rustc_hash::FxHashMap;

fn terms_of(decl: &mut Decl) -> Vec<&mut syntax::Term> {
    let mut terms = Vec::new();
    match decl {
        Decl::Functions(group) => {
            group.iter_mut().for_each(|each| terms.extend(each.variant.iter_mut().chain(&mut each.body)))
        }
        Decl::Inductives(group) => {
            terms.extend(group.iter_mut().flat_map(|each| &mut each.rules).map(|(_, rule)| rule))
        }
        Decl::Claim(.., formula) => terms.push(formula),
        Decl::Types(group) => {
            for each in group {
                if let TypeBody::Record { invariants, witness, .. } = &mut each.body {
                    terms.extend(invariants.iter_mut().chain(witness.iter_mut().flatten().map(|(_, value)| value)));
                }
            }
        }
        Decl::Use(_) | Decl::Meta(..) | Decl::Span(..) => {}
    }
    terms
}

impl Writer<'_, '_> {
    /// The declaration, with each of `typed` in place of the term that has its span.
    pub fn respelt(&mut self, decl: &Decl, typed: &[Term]) -> Decl {
        let mut decl = decl.clone();
        bound_by(&decl).iter().for_each(|name| self.file.names.avoid_locally(name.name));
        // A front end may let a parameter start with a capital, which Coma does not.
        let mut renamed = FxHashMap::default();
        if let Decl::Functions(group) = &mut decl {
            for (Ident { name, .. }, _) in group.iter_mut().flat_map(|each| &mut each.parameters) {
                if name.starts_with(char::is_uppercase) {
                    *name =
                        *renamed.entry(*name).or_insert_with(|| self.file.names.local(Name::new(&format!("_{name}"))));
                }
            }
        }
        self.shadowed = bound_by(&decl).into_iter().map(|name| name.name).collect();
        for written in terms_of(&mut decl) {
            if let Some(typed) = typed.iter().find(|typed| typed.span == written.span) {
                typed
                    .free_variables()
                    .into_iter()
                    .for_each(|var| self.keep_name(Var { name: *renamed.get(&var.name).unwrap_or(&var.name), ..var }));
                typed
                    .generics()
                    .into_iter()
                    .filter(|var| !var.name.starts_with('_'))
                    .for_each(|var| self.keep_type_name(var));
                self.note_marks(written);
                *written = self.term(typed);
            }
        }
        decl
    }

    /// Typing drops the attributes that ask for induction, which stand on the spine of a claim.
    fn note_marks(&mut self, written: &syntax::Term) {
        match &written.kind {
            Written::Attributed(attribute, body) => {
                if attribute.is("induction") {
                    self.marked_terms.insert(written.span, *attribute);
                }
                self.note_marks(body);
            }
            Written::Quantified(_, binders, _, body) => {
                for binder in binders.iter().filter(|binder| !binder.attributes.is_empty()) {
                    self.marked_binders.insert((written.span, binder.name.name), binder.attributes.clone());
                }
                self.note_marks(body);
            }
            Written::Connect(_, left, right) => [left, right].into_iter().for_each(|side| self.note_marks(side)),
            Written::Let(_, _, body) => self.note_marks(body),
            _ => {}
        }
    }
}
