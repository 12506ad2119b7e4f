//! Values of a bounded size whose scalars are terms.
//!
//! Like the evaluator's, a value may be unspecified. Whether it is, is a term too, so that the solver looks only for
//! runs that the evaluator can follow.

use super::query::Valuation;
use super::scalars::{FALSE, Node, Scalars, TRUE};
use crate::logic::int_map::IntMap;
use crate::logic::symbol::Symbol;
use crate::logic::term::{Term, Var};
use crate::logic::types::Type;
use crate::logic::value::{Function, Value};
use crate::source::Name;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbolic {
    /// Where this is false the value is unspecified, and its form means nothing.
    pub known: Node,
    form: u32,
}

pub const UNSPECIFIED: Symbolic = Symbolic { known: FALSE, form: 0 };

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Form {
    Unspecified,
    /// Some value of a type that the search cannot build, such as a finite set. It can only be passed on.
    Opaque,
    Scalar(Node),
    /// The name of its type, and its number.
    Abstract(Name, Node),
    /// The constructors that it may have. The test of exactly one holds.
    Data(Rc<[Case]>),
    Guarded(Type, Rc<[Symbolic]>),
    /// Its length, and at least that many elements.
    Seq(Node, Rc<[Symbolic]>),
    /// A constant function, changed at some arguments; the latest change is last.
    Table(Symbolic, Rc<[Change]>),
    /// By its index among the [`Values::closures`], and changed likewise.
    Closure(usize, Rc<[Change]>),
    /// One of two functions.
    Either(Node, Symbolic, Symbolic),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Case {
    pub test: Node,
    pub constructor: Symbol,
    pub fields: Vec<Symbolic>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Change {
    pub argument: Symbolic,
    pub result: Symbolic,
}

pub struct Closure {
    pub parameter: Var,
    pub body: Term,
    pub captured: IntMap<Symbolic>,
}

/// A boolean, which means something only where it is known.
#[derive(Clone, Copy)]
pub struct Truth {
    pub known: Node,
    pub value: Node,
}

impl Truth {
    pub const UNKNOWN: Truth = Truth { known: FALSE, value: FALSE };

    pub fn sure(value: Node) -> Truth {
        Truth { known: TRUE, value }
    }
}

pub struct Values {
    pub scalars: Scalars,
    pub closures: Vec<Rc<Closure>>,
    forms: Vec<Form>,
    ids: FxHashMap<Form, u32>,
    equalities: FxHashMap<(u32, u32), Truth>,
    wholes: FxHashMap<Symbolic, Node>,
}

impl Default for Values {
    fn default() -> Values {
        let (scalars, closures, ids, equalities, wholes) = Default::default();
        Values { scalars, closures, forms: vec![Form::Unspecified], ids, equalities, wholes }
    }
}

impl Values {
    pub fn make(&mut self, known: Node, form: Form) -> Symbolic {
        if known == FALSE || form == Form::Unspecified {
            return UNSPECIFIED;
        }
        let forms = &mut self.forms;
        let form = *self.ids.entry(form).or_insert_with_key(|form| {
            forms.push(form.clone());
            forms.len() as u32 - 1
        });
        Symbolic { known, form }
    }

    pub fn form(&self, value: Symbolic) -> Form {
        self.forms[value.form as usize].clone()
    }

    pub fn scalar(&mut self, node: Node) -> Symbolic {
        self.make(TRUE, Form::Scalar(node))
    }

    pub fn integer(&mut self, value: impl Into<num_bigint::BigInt>) -> Symbolic {
        let node = self.scalars.integer(value);
        self.scalar(node)
    }

    pub fn data(&mut self, constructor: Symbol, fields: Vec<Symbolic>) -> Symbolic {
        self.make(TRUE, Form::Data([Case { test: TRUE, constructor, fields }].into()))
    }

    pub fn node(&self, value: Symbolic) -> Option<Node> {
        if let Form::Scalar(node) = self.forms[value.form as usize] { Some(node) } else { None }
    }

    /// `value` where `condition` holds, and unspecified elsewhere.
    pub fn only_if(&mut self, condition: Node, value: Symbolic) -> Symbolic {
        match self.scalars.and(condition, value.known) {
            FALSE => UNSPECIFIED,
            known => Symbolic { known, ..value },
        }
    }

    pub fn truth(&self, value: Symbolic) -> Truth {
        self.node(value).map_or(Truth::UNKNOWN, |node| Truth { known: value.known, value: node })
    }

    pub fn boolean(&mut self, truth: Truth) -> Symbolic {
        self.make(truth.known, Form::Scalar(truth.value))
    }

    /// Whether it is known to have this value.
    pub fn is(&mut self, truth: Truth, wanted: bool) -> Node {
        let value = if wanted { truth.value } else { self.scalars.not(truth.value) };
        self.scalars.and(truth.known, value)
    }

    pub fn not(&mut self, truth: Truth) -> Truth {
        Truth { value: self.scalars.not(truth.value), ..truth }
    }

    /// One side that is known to be false decides it.
    pub fn and(&mut self, left: Truth, right: Truth) -> Truth {
        let value = match (left.known, right.known) {
            (FALSE, _) | (_, FALSE) => FALSE,
            _ => self.scalars.and(left.value, right.value),
        };
        let both = self.scalars.and(left.known, right.known);
        if both == TRUE {
            return Truth::sure(value);
        }
        let deciding = [both, self.is(left, false), self.is(right, false)];
        Truth { known: self.scalars.any(&deciding), value }
    }

    /// `truth` where `condition` holds, and true elsewhere.
    pub fn provided(&mut self, condition: Node, truth: Truth) -> Truth {
        Truth {
            known: self.scalars.implies(condition, truth.known),
            value: self.scalars.implies(condition, truth.value),
        }
    }

    pub fn choose(&mut self, test: Node, yes: Symbolic, no: Symbolic) -> Symbolic {
        if test == TRUE || test == FALSE {
            return if test == TRUE { yes } else { no };
        }
        let known = self.scalars.choose(test, yes.known, no.known);
        let form = match (self.form(yes), self.form(no)) {
            (same, _) if yes.form == no.form => same,
            (Form::Unspecified, only) | (only, Form::Unspecified) => only,
            (Form::Scalar(yes), Form::Scalar(no)) => Form::Scalar(self.scalars.choose(test, yes, no)),
            (Form::Abstract(name, yes), Form::Abstract(_, no)) => {
                Form::Abstract(name, self.scalars.choose(test, yes, no))
            }
            (Form::Data(yes), Form::Data(no)) => Form::Data(self.choose_cases(test, &yes, &no).into()),
            (Form::Guarded(ty, yes), Form::Guarded(_, no)) => {
                Form::Guarded(ty, self.choose_each(test, &yes, &no).into())
            }
            (Form::Seq(first, yes), Form::Seq(second, no)) => {
                Form::Seq(self.scalars.choose(test, first, second), self.choose_each(test, &yes, &no).into())
            }
            (Form::Table(first, yes), Form::Table(second, no)) if yes.len() == no.len() => {
                let constant = self.choose(test, first, second);
                let change = |(yes, no): (&Change, &Change)| Change {
                    argument: self.choose(test, yes.argument, no.argument),
                    result: self.choose(test, yes.result, no.result),
                };
                Form::Table(constant, yes.iter().zip(no.iter()).map(change).collect())
            }
            _ => Form::Either(test, yes, no),
        };
        self.make(known, form)
    }

    /// Past the end of one, there is only the other to take.
    fn choose_each(&mut self, test: Node, yes: &[Symbolic], no: &[Symbolic]) -> Vec<Symbolic> {
        let shared = yes.iter().zip(no).map(|(&yes, &no)| self.choose(test, yes, no));
        shared.chain(yes.iter().skip(no.len()).chain(no.iter().skip(yes.len())).copied()).collect()
    }

    fn choose_cases(&mut self, test: Node, yes: &[Case], no: &[Case]) -> Vec<Case> {
        let mut cases = Vec::new();
        for &constructor in yes[0].constructor.result.constructors() {
            let sides = [yes, no].map(|cases| cases.iter().find(|case| case.constructor == constructor));
            let [first, second] = sides.map(|side| side.map_or(FALSE, |case| case.test));
            let [yes, no] = sides.map(|side| side.map_or(&[][..], |case| &case.fields));
            if sides.iter().any(Option::is_some) {
                let fields = self.choose_each(test, yes, no);
                cases.push(Case { test: self.scalars.choose(test, first, second), constructor, fields });
            }
        }
        cases
    }

    pub fn equal(&mut self, left: Symbolic, right: Symbolic) -> Truth {
        let key = (left.form.min(right.form), left.form.max(right.form));
        let same = self.equalities.get(&key).copied().unwrap_or_else(|| self.same_form(left, right));
        self.equalities.insert(key, same);
        Truth { known: self.scalars.all(&[left.known, right.known, same.known]), ..same }
    }

    fn same_form(&mut self, left: Symbolic, right: Symbolic) -> Truth {
        match (self.form(left), self.form(right)) {
            (Form::Scalar(left), Form::Scalar(right)) | (Form::Abstract(_, left), Form::Abstract(_, right)) => {
                Truth::sure(self.scalars.equal(left, right))
            }
            (Form::Data(left), Form::Data(right)) => left.iter().fold(Truth::sure(TRUE), |all, case| {
                let same = match right.iter().find(|other| other.constructor == case.constructor) {
                    Some(other) => self.same_parts(other.test, &case.fields, &other.fields),
                    None => Truth::sure(FALSE),
                };
                let same = self.provided(case.test, same);
                self.and(all, same)
            }),
            (Form::Guarded(_, left), Form::Guarded(_, right)) => self.same_parts(TRUE, &left, &right),
            (Form::Seq(length, left), Form::Seq(other, right)) => {
                let mut all = Truth::sure(self.scalars.equal(length, other));
                for (index, (&left, &right)) in left.iter().zip(right.iter()).enumerate() {
                    let (present, same) = (self.scalars.has_index(length, index), self.equal(left, right));
                    let same = self.provided(present, same);
                    all = self.and(all, same);
                }
                all
            }
            (Form::Table(first, left), Form::Table(second, right)) => {
                // Constants that differ tell nothing, for no argument may be left to show them.
                let constants = self.equal(first, second);
                let mut all = Truth { known: self.is(constants, true), value: TRUE };
                for change in left.iter().chain(right.iter()) {
                    let results =
                        (self.changed(first, &left, change.argument), self.changed(second, &right, change.argument));
                    let same = self.equal(results.0, results.1);
                    all = self.and(all, same);
                }
                all
            }
            (Form::Closure(..), _) if left.form == right.form => Truth::sure(TRUE),
            _ => Truth::UNKNOWN,
        }
    }

    fn same_parts(&mut self, condition: Node, left: &[Symbolic], right: &[Symbolic]) -> Truth {
        left.iter().zip(right).fold(Truth::sure(condition), |all, (&left, &right)| {
            let same = self.equal(left, right);
            self.and(all, same)
        })
    }

    /// The result for `argument` of a function with these changes, which would otherwise give `base`.
    pub fn changed(&mut self, base: Symbolic, changes: &[Change], argument: Symbolic) -> Symbolic {
        changes.iter().fold(base, |earlier, change| {
            let here = self.equal(change.argument, argument);
            let result = self.choose(here.value, change.result, earlier);
            self.only_if(here.known, result)
        })
    }

    /// Whether `value` was built by `constructor`, and its arguments if so.
    pub fn case(&mut self, value: Symbolic, constructor: Symbol) -> (Truth, Vec<Symbolic>) {
        let found = match self.form(value) {
            Form::Data(cases) => cases.iter().find(|case| case.constructor == constructor).cloned(),
            _ => None,
        };
        let (test, fields) = found
            .map_or_else(|| (FALSE, vec![UNSPECIFIED; constructor.parameters.len()]), |case| (case.test, case.fields));
        let fields = fields.into_iter().map(|field| self.only_if(value.known, field)).collect();
        let is_only = constructor.result.constructors().len() == 1;
        (if is_only { Truth::sure(TRUE) } else { Truth { known: value.known, value: test } }, fields)
    }

    pub fn element(&mut self, elements: &[Symbolic], index: Node) -> Symbolic {
        let mut found = None;
        for (position, &element) in elements.iter().enumerate() {
            let position = self.scalars.integer(position);
            match self.scalars.equal(index, position) {
                FALSE => {}
                here => found = Some(found.map_or(element, |other| self.choose(here, element, other))),
            }
        }
        found.unwrap_or(UNSPECIFIED)
    }

    /// Whether it is known throughout.
    pub fn is_whole(&mut self, value: Symbolic) -> Node {
        if let Some(&whole) = self.wholes.get(&value) {
            return whole;
        }
        let parts: Vec<(Node, Symbolic)> = match self.form(value) {
            Form::Data(cases) => {
                cases.iter().flat_map(|case| case.fields.iter().map(|&field| (case.test, field))).collect()
            }
            Form::Guarded(_, fields) => fields.iter().map(|&field| (TRUE, field)).collect(),
            Form::Seq(length, elements) => elements
                .iter()
                .enumerate()
                .map(|(index, &each)| (self.scalars.has_index(length, index), each))
                .collect(),
            Form::Table(constant, changes) => {
                let changed = changes.iter().flat_map(|change| [change.argument, change.result]);
                changed.chain([constant]).map(|part| (TRUE, part)).collect()
            }
            _ => Vec::new(),
        };
        let whole = parts.into_iter().fold(value.known, |all, (present, part)| {
            let whole = self.is_whole(part);
            let whole = self.scalars.implies(present, whole);
            self.scalars.and(all, whole)
        });
        self.wholes.insert(value, whole);
        whole
    }

    pub fn read_all(&self, values: &[Symbolic], valuation: &Valuation) -> Vec<Value> {
        values.iter().map(|&value| self.read(value, valuation)).collect()
    }

    pub fn read(&self, value: Symbolic, valuation: &Valuation) -> Value {
        let function = |function| Value::Function(Arc::new(function));
        match &self.forms[value.form as usize] {
            _ if !valuation.holds(value.known) => None,
            Form::Scalar(node) => Some(valuation.get(*node).clone()),
            Form::Abstract(name, number) => Some(Value::Abstract(*name, valuation.count(*number) as u32)),
            Form::Data(cases) => (cases.iter().find(|case| valuation.holds(case.test)))
                .map(|case| Value::data(case.constructor, self.read_all(&case.fields, valuation))),
            Form::Guarded(ty, fields) => {
                Some(Value::Guarded(*ty, self.read_all(fields, valuation).into_iter().collect()))
            }
            Form::Seq(length, elements) => {
                elements.get(..valuation.count(*length)).map(|elements| Value::seq(self.read_all(elements, valuation)))
            }
            Form::Table(constant, changes) => {
                let constant = function(Function::Constant(self.read(*constant, valuation)));
                Some(changes.iter().fold(constant, |base, change| {
                    let [argument, result] = [change.argument, change.result].map(|part| self.read(part, valuation));
                    function(Function::Updated { base, argument, result })
                }))
            }
            Form::Either(test, yes, no) => Some(self.read(if valuation.holds(*test) { *yes } else { *no }, valuation)),
            Form::Unspecified | Form::Opaque | Form::Closure(..) => None,
        }
        .unwrap_or_else(|| Value::Unspecified("the search gave it no value".into()))
    }
}
