//! Random programs over the integers `x`, `y` and `z`. Their loops end, and their checks may fail.

/// What the generated instructions may call.
pub const CALLEES: &str = "
procedure raise (&x: int, by': int) returns (y: int) requires { by' <> 3 } ensures { x > old x and y = old x + by' }
begin y := x + by'; x := x + 2 end
inline procedure clip (&y: int, x: int) returns (z: int) ensures { z >= 0 }
begin if y < x then z := 0; return fi; assert { y <> 7 }; if y = x then y := y + 1; barrier; y := y - 2 fi; z := 1 end
";

/// What the instructions of [`Fragment::Everything`] use too.
pub const DATA: &str = "
type tree = Leaf | Node tree int tree
type cell = { low: int; high: int; ghost moves: int } invariant { low <= high }
function total (a: array int) (n: int) : int variant { n } = if n <= 0 then 0 else total a (n - 1) + a[n - 1]
procedure exchange (&p: 'a, &q: 'a) ensures { p = old q and q = old p } begin p, q := q, p end
procedure leftmost (t: tree, other: int) returns (r: int) variant { t }
begin match t with | Leaf -> return other | Node l v _ -> return leftmost(l, v) end end
";

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Fragment {
    /// No loop, no `halt`, no `assume` and no choice.
    Deterministic,
    /// The same, with guarded commands.
    LoopFree,
    /// Loops, jumps and calls too.
    Integers,
    /// And `match`, labels and `downto`.
    Patterns,
    /// And a list `l`, an array `a`, a tree `t` and a record `c`.
    Everything,
}

pub struct Generator {
    random: fastrand::Rng,
    fragment: Fragment,
    /// What may be read. The first three may be assigned too.
    variables: Vec<String>,
    in_loop: bool,
}

impl Generator {
    pub fn new(seed: u64, fragment: Fragment) -> Generator {
        let variables = ["x", "y", "z"].map(str::to_owned).into();
        Generator { random: fastrand::Rng::with_seed(seed), fragment, variables, in_loop: false }
    }

    fn variable(&mut self) -> String {
        self.variables[self.random.usize(..self.variables.len())].clone()
    }

    fn target(&mut self) -> String {
        self.variables[self.random.usize(..3)].clone()
    }

    fn term(&mut self) -> String {
        match self.random.u8(..5) {
            0 => self.random.u8(..4).to_string(),
            1 => self.variable(),
            2 => format!("{} + {}", self.variable(), self.random.u8(1..4)),
            3 => format!("{} - {}", self.variable(), self.variable()),
            _ => format!("{} + {}", self.variable(), self.variable()),
        }
    }

    pub fn test(&mut self) -> String {
        format!("{} {} {}", self.variable(), ["<", "<=", "=", "<>", ">"][self.random.usize(..5)], self.term())
    }

    /// A formula that is more often true than false.
    fn claim(&mut self) -> String {
        format!("{} <> {} or {}", self.variable(), self.term(), self.test())
    }

    pub fn block(&mut self, depth: u32) -> String {
        let outer = self.variables.len();
        let instructions: Vec<String> = (0..self.random.u8(1..=3)).map(|_| self.instruction(depth)).collect();
        self.variables.truncate(outer);
        instructions.join(";\n")
    }

    /// The name may hide an earlier one.
    fn declare(&mut self) -> String {
        let name = format!("t{}", self.random.u8(..2));
        self.variables.push(name.clone());
        name
    }

    fn instruction(&mut self, depth: u32) -> String {
        let kinds = [6, 7, 14, 16, 28][self.fragment as usize];
        match self.random.u8(..kinds) {
            2 => format!("let {1} = {0}", self.term(), self.declare()),
            3 => format!("assert {{ {} }}", self.claim()),
            4 if depth > 0 => {
                format!("if {} then {} else {} fi", self.test(), self.block(depth - 1), self.block(depth - 1))
            }
            5 => format!("y, x := {}, {}", self.term(), self.term()),
            6 if depth > 0 => {
                let (first, second) = (self.test(), self.claim());
                format!(
                    "if {first} -> {} [] {second} -> {} [] z > 1 -> skip fi",
                    self.block(depth - 1),
                    self.block(depth - 1)
                )
            }
            7..=9 if depth > 0 => self.iteration(depth),
            10 | 11 => {
                let jumps = ["return", "halt", "assume { x > y }", "break", "continue", "break", "continue"];
                let jump = jumps[self.random.usize(..if self.in_loop { 7 } else { 3 })];
                format!("if {} then {} := {}; {jump} fi", self.test(), self.target(), self.term())
            }
            12 => format!("{} := raise(&{}, {})", self.target(), self.target(), self.term()),
            13 => format!("let {2} = clip(&{0}, {1})", self.target(), self.term(), self.declare()),
            14 if depth > 0 => {
                let (subject, first) = (format!("{}, {}", self.test(), self.term()), self.block(depth - 1));
                format!("match {subject} with | true, _ -> {first} | false, m -> {} := m end", self.target())
            }
            15 => format!("label before; {} := {}; assert {{ x at before <> y + 1 }}", self.target(), self.term()),
            17 => format!("l := cons ({}) l", self.term()),
            18 => format!("begin let h, t = l; l, {} := t, h end", self.target()),
            19 => format!("t := Node t ({}) Leaf; {} := leftmost(t, 0)", self.term(), self.target()),
            20 if depth > 0 => {
                let (target, body) = (self.target(), self.block(depth - 1));
                format!("match t with | Node Leaf v _ | Node _ v Leaf -> {target} := v; {body} | _ -> t := Leaf end")
            }
            21 => format!(
                "c.low := {}; ghost c.moves := c.moves + 1; c.high := c.high + {}",
                self.term(),
                self.variable()
            ),
            22 => format!("c := {{ c with high = {} }}", self.term()),
            23 => "exchange(&x, &z)".to_owned(),
            24 => format!("a := [{}; {}; total a (length a)]", self.term(), self.term()),
            25 => format!("let ({2}, _) = ({0}, {1})", self.term(), self.test(), self.declare()),
            26 => format!("{} := ((({}) % 200: uint8) ^ 90) >> ({} % 9)", self.target(), self.term(), self.variable()),
            27 => format!("assert {{ {} }} by begin let g = x; assert {{ g = x }} end", self.claim()),
            16 => format!("a[{} % 3] := a[{} % 4] / (2 - {})", self.variable(), self.variable(), self.variable()),
            _ => format!("{} := {}", self.target(), self.term()),
        }
    }

    fn iteration(&mut self, depth: u32) -> String {
        let (invariant, counter, outer) = (self.claim(), format!("i{depth}"), self.in_loop);
        let (bound, step) = (self.variable(), format!("{counter} := {counter} + 1"));
        self.variables.push(counter.clone());
        self.in_loop = true;
        let clauses = format!("invariant {{ {invariant} }} variant {{ {} - {counter} }}", self.random.u8(1..6));
        let text = match self.random.u8(..if self.fragment >= Fragment::Patterns { 4 } else { 3 }) {
            3 => format!("for {counter} = 2 downto 0 invariant {{ {invariant} }} do {} done", self.block(depth - 1)),
            0 => format!(
                "for {counter} = 1 to (if {bound} < 3 then {bound} else 3) {clauses} do {} done",
                self.block(depth - 1)
            ),
            1 => format!("while {counter} < 3 {clauses} do {step}; {} done", self.block(depth - 1)),
            _ => {
                format!("do {clauses} {counter} < 2 -> {step}; {} [] {counter} < 3 -> {step} od", self.block(depth - 1))
            }
        };
        self.variables.pop();
        self.in_loop = outer;
        format!("begin let {counter} = 0; {text} end")
    }
}
