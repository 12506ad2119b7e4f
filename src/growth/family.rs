//! The built-in families: a WHILE program for each size. Every one of them is correct.

/// The largest size of a family.
pub const LARGEST: u32 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Family {
    /// n conditionals in sequence, each on its own variable
    FigureA1,
    /// n conditionals in sequence, all on one variable
    Joins,
    /// n loops, each inside the one before
    NestedLoops,
    /// n procedures with contracts, each calling the one before twice
    Calls,
    /// The same procedures, inline: with no barrier
    InlineCalls,
}

/// Close together at first, where an exponential series still has points.
pub fn sizes_up_to(largest: u32) -> Vec<u32> {
    let round = [10, 100, 1_000, 10_000].into_iter().flat_map(|power| [2 * power, 5 * power, 10 * power]);
    [1, 2, 4, 6, 8, 10, 12, 14].into_iter().chain(round).filter(|&size| size < largest).chain([largest]).collect()
}

impl Family {
    pub fn name(self) -> String {
        clap::ValueEnum::to_possible_value(&self).map_or(String::new(), |value| value.get_name().to_owned())
    }

    pub fn program(self, size: u32) -> String {
        let each = |text: &dyn Fn(u32) -> String| (1..=size).map(text).collect::<Vec<_>>();
        let lines = |text: &dyn Fn(u32) -> String| each(text).concat();
        match self {
            // The figure starts from `let x = 1`, with which each test would be decided while the VC is built.
            Family::FigureA1 => {
                lines(&|k| format!("assume {{ x{k} = 1 }};\n"))
                    + &lines(&|k| format!("if x{k} = 1 then x{k} := 0 fi;\n"))
                    + &format!("assert {{ {} }}\n", each(&|k| format!("x{k} = 0")).join(" and "))
            }
            Family::Joins => {
                lines(&|k| format!("if c{k} > 0 then x := x + 1 else x := x + 2 fi;\n")) + "assert { x > old x }\n"
            }
            Family::NestedLoops => {
                let opening =
                    |k| format!("let i{k} = 0;\nwhile i{k} < n invariant {{ x >= 0 }} do\ni{k} := i{k} + 1;\n");
                format!(
                    "let x = 0;\n{}x := x + 1\n{};\nassert {{ x >= 0 }}\n",
                    lines(&opening),
                    lines(&|_| "done\n".to_owned()).trim_end()
                )
            }
            Family::Calls | Family::InlineCalls => {
                let (mark, contract) =
                    if self == Family::Calls { ("", " ensures { x > old x }") } else { ("inline ", "") };
                let procedure =
                    |k: u32, body: &str| format!("{mark}procedure p{k} (&x: int){contract} begin {body} end\n");
                procedure(0, "x := x + 1")
                    + &lines(&|k| procedure(k, &format!("p{0}(&x); p{0}(&x)", k - 1)))
                    + &format!("procedure main (&x: int) ensures {{ x > old x }} begin p{size}(&x) end\n")
            }
        }
    }
}
