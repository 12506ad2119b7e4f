//! Builds Coma for a language of your own, with no Coma text.
//!
//! Variables and handlers are values, and terms are typed. A name is only shown to people, so it may be anything,
//! and nothing can capture or hide it. [`Terms`] makes terms, and [`Code`] and [`Block`] make the bodies of handlers.
//! Those never fail: [`Program::define`] checks the whole as Coma's own typing would, and refuses what is ill formed.
//!
//! ```
//! use comav::build::{Check, Code, Contract, Definition, Kind, Label, Op, Parameter, Type, variable};
//! use comav::{Options, Verifier};
//!
//! let verifier = Verifier::new(Options::default())?;
//! let report = verifier.verify_with("double.own", "double n > n", |program| {
//!     let span = program.span(0..12);
//!     let terms = program.terms(span);
//!     let [n, result] = ["n", "result"].map(|name| variable(name, Type::int()));
//!     let exit = Label::taking("return", span, [result]);
//!     let double = Label::new("double", span, vec![Parameter::Term(n), Parameter::Outcome(exit.clone())]);
//!
//!     let grows = Check::new(Kind::Postcondition, "it grows", terms.op(Op::Less, [terms.var(n), terms.var(result)]));
//!     let contract = Contract { ensures: vec![(exit.clone(), vec![grows.into()])], ..Contract::default() };
//!     let body = Code::pass(&exit, [terms.op(Op::Add, [terms.var(n), terms.var(n)])], span);
//!     program.define(vec![Definition::contracted(double, contract, body)])
//! });
//! assert_eq!(report.files[0].failures().next().unwrap().explanation, "it grows");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! The fields and the other methods of [`Term`], [`Type`], [`Var`] and [`Span`] may change without notice.

mod block;
mod builder;
mod check;
mod code;
mod control;
mod elaborate;
mod library;
mod logic;
mod patterns;
mod print;
mod program;

mod terms;
mod well_formed;

#[doc(inline)]
pub use crate::coma::program::Binding;
pub use block::Block;
pub use check::{Check, Clause, Kind};
pub use code::{Argument, Code, Definition, Label, Parameter};
pub use control::Contract;
pub use library::Op;
pub use program::{Error, Program, Span, Term, Type, Var, variable};
pub use terms::Terms;

// For comav's own front ends, whose users write formulas and declarations. These change without notice.
#[doc(hidden)]
pub use {
    builder::{Builder, Built},
    code::Arm,
    library::{
        ARRAY_TYPE, BitConversions, EQUALITY, Offer, WordOp, Words, is_list, is_sequence, is_standard_constructor,
    },
    logic::{Logic, Point},
    patterns::Case,
    print::readable,
    terms::{TEMPORARY, is_true, temporary},
};
