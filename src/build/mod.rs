//! Typed construction of Coma, where symbols, variables and handlers are values and never spellings.
//!
//! A front end resolves the user's declarations and formulas once, in a [`Logic`]. It makes terms with [`Terms`] and
//! handlers with [`Code`], and hands those to a [`Builder`], which checks them as Coma's own typing would. Names are
//! only hints for people: they may repeat, and the printer makes them distinct.

mod block;
mod builder;
mod check;
mod code;
mod control;
mod elaborate;
mod library;
mod logic;
mod print;
mod substitute;
mod terms;
mod well_formed;

pub use crate::coma::program::Binding;
pub use block::Block;
pub use builder::{Builder, Built};
pub use check::{Check, Clause, Kind};
pub use code::{Argument, Arm, Code, Definition, Label, Parameter};
pub use control::Contract;
pub use library::{BitConversions, Offer, Op, WordOp, Words, is_list, is_sequence};
pub use logic::{Logic, Point};
pub use print::readable;
pub use substitute::{free_variables, substitute, substitute_types};
pub use terms::{TEMPORARY, Terms, is_true, temporary};
