//! The flags that choose how a Usuba program is read.

use super::limits;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum TableOrder {
    /// Element 0 is the most significant bit
    #[default]
    Msb,
    /// Element 0 is the least significant bit
    Lsb,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "usuba")]
pub struct Options {
    /// Read `x[0,1][0]` as element 0 of `x[0,1]`, not as `x[0,1; 0]`
    #[arg(long, help_heading = "Usuba")]
    pub compositional: bool,
    /// Which bit of a table's index and entry is element 0
    #[arg(long, value_name = "ORDER", default_value = "msb", help_heading = "Usuba")]
    pub table_order: TableOrder,
    /// Read an `=` on a piece that already has a value as `:=`, in text order
    #[arg(long, help_heading = "Usuba")]
    pub text_order: bool,
    /// Prove that each node's equations have exactly one solution, instead of ordering them
    #[arg(long, help_heading = "Usuba")]
    pub relational: bool,
    /// The size of `v` words in the node that is run or proved [default: 1]
    #[arg(long, value_name = "BITS", help_heading = "Usuba")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::WORD_BITS)))]
    pub word_size: Option<u32>,
    /// Makes obligations of the circuit simplifier's rewrites. `--confirm` sets it.
    #[arg(skip)]
    pub check_rewrites: bool,
}

impl Options {
    /// The flags that make `comav run` read a program in the same way.
    pub(super) fn flags(&self) -> Vec<String> {
        let switches = [
            (self.compositional, "--compositional"),
            (self.table_order == TableOrder::Lsb, "--table-order=lsb"),
            (self.text_order, "--text-order"),
        ];
        let given = switches.into_iter().filter(|(is_on, _)| *is_on).map(|(_, flag)| flag.to_owned());
        given.chain(self.word_size.map(|size| format!("--word-size={size}"))).collect()
    }
}
