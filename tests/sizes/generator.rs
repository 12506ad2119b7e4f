//! Random programs that are well typed by construction, and often but not always safe.

pub const HELPERS: &str = "
let twice (f, x) = f (f (x))
let head (X: ['n]int) requires { 'n > 0 } = X[0]
let clamp (x, top) requires { top > 0 } ensures { 0 <= result < top } = max (0, min (x, top - 1))
inline let last (X: ['n]int) = X['n - 1]
let total (X) = fold (+) (0, X)
";

pub struct Generator {
    random: fastrand::Rng,
    integers: Vec<String>,
    sizes: Vec<String>,
    /// Each with its size.
    arrays: Vec<(String, String)>,
    names: usize,
}

/// A definition `name «n, k» (X: [n]int, Y: [k]int)` that gives an integer.
pub fn definition(name: &str, seed: u64) -> String {
    let owned = |texts: &[&str]| texts.iter().map(|text| text.to_string()).collect();
    let arrays = vec![("X".into(), "n".into()), ("Y".into(), "k".into())];
    let (integers, sizes) = (owned(&["n", "k"]), owned(&["n", "n", "k", "n+1", "n+k", "2"]));
    let body = Generator { random: fastrand::Rng::with_seed(seed), integers, sizes, arrays, names: 0 }.integer(4);
    format!("let {name} «n, k» (X: [n]int, Y: [k]int) : int = {body}\n")
}

impl Generator {
    fn size(&mut self) -> String {
        self.random.choice(&self.sizes).unwrap().clone()
    }

    /// Generates with one more integer in scope. Gives its name too.
    fn under(&mut self, inside: impl FnOnce(&mut Self, &str) -> String) -> (String, String) {
        self.names += 1;
        let (name, scope) = (format!("v{}", self.names), (self.integers.len(), self.sizes.len(), self.arrays.len()));
        let text = inside(self, &name);
        self.integers.truncate(scope.0);
        self.sizes.truncate(scope.1);
        self.arrays.truncate(scope.2);
        (name, text)
    }

    fn integer_of(&mut self, depth: u32) -> (String, String) {
        self.under(|this, name| {
            this.integers.extend([name.to_owned(), name.to_owned()]);
            this.integer(depth)
        })
    }

    /// The comparison that makes a use safe, or now and then one that is off by one.
    fn less(&mut self) -> &'static str {
        if self.random.u8(..6) == 0 { "<=" } else { "<" }
    }

    fn integer(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return match self.random.u8(..3) {
                0 => self.random.u8(..3).to_string(),
                _ => self.random.choice(&self.integers).unwrap().clone(),
            };
        };
        let (size, less, small) = (self.size(), self.less(), self.integer(depth.min(1).saturating_sub(1)));
        let text = match self.random.u8(..13) {
            0 => format!("{} {} {}", self.integer(depth), self.random.choice(["+", "-"]).unwrap(), self.integer(depth)),
            1 => format!("case 0 {less} {small} then {} / {small} else 0", self.integer(depth)),
            2 | 3 => {
                format!("case 0 <= {small} && {small} {less} {size} then {}[{small}] else 1", self.array(&size, depth))
            }
            4 => format!("fold (+) (0, {})", self.array(&size, depth)),
            5 => format!("total ({})", self.array(&size, depth)),
            6 => {
                let reader = self.random.choice(["head", "last"]).unwrap();
                format!("case 0 {less} {size} then {reader} ({}) else 0", self.array(&size, depth))
            }
            7 => format!(
                "case 0 {less} {size} then {}[clamp ({}, {size})] else 0",
                self.array(&size, depth),
                self.integer(depth)
            ),
            8 => format!("twice ({}, {small})", self.function(depth)),
            9 => format!("{} ({small})", self.function(depth)),
            10 => {
                let (name, body) = self.under(|this, name| {
                    this.sizes.push(name.to_owned());
                    this.integer(depth)
                });
                format!("let size {name} = {small} % 4 - 1 in {body}")
            }
            11 => {
                let value = self.array(&size, depth);
                let (name, body) = self.under(|this, name| {
                    this.arrays.push((name.to_owned(), size));
                    this.integer(depth)
                });
                format!("let {name} = {value} in {body}")
            }
            _ => format!(
                "case {small} < {size} then 0 else case {small} {less} {size} then . else {}",
                self.integer(depth)
            ),
        };
        format!("({text})")
    }

    fn function(&mut self, depth: u32) -> String {
        let (name, body) = self.integer_of(depth);
        match self.random.u8(..4) {
            0 => format!("(case {} < 1 then fun ({name}: int) -> {body} else max (_, 1))", self.integer(0)),
            1 => {
                let size = self.size();
                let to = if self.random.bool() { "3" } else { &size };
                format!("((fun ({name}: int) -> ({body} % 2 :> [2])) :> int -> [{to}] : int -> int)")
            }
            _ => format!("(fun ({name}: int) -> {body})"),
        }
    }

    fn array(&mut self, size: &str, depth: u32) -> String {
        let known = self.arrays.iter().filter(|(_, own)| own == size).map(|(name, _)| name.clone()).collect::<Vec<_>>();
        let inner = depth.saturating_sub(1);
        let text = match (self.random.u8(..if depth == 0 { 2 } else { 9 }), self.random.choice(known)) {
            (0 | 1, Some(name)) => return name,
            (2, _) => format!("map {} ({})", self.function(inner), self.array(size, inner)),
            (3, _) => format!("map (-) (reverse ({}), {})", self.array(size, inner), self.array(size, inner)),
            (4, _) => {
                let (other, test) = (self.size(), if self.less() == "<" { "=" } else { "<=" });
                format!(
                    "case {size} {test} {other} then {} :> [{size}]_ else {}",
                    self.array(&other, inner),
                    self.array(size, inner)
                )
            }
            (5, _) => format!("concat ([{}], {})", self.integer(inner), self.array(&format!("{size}-1"), inner)),
            (6, _) => format!("map total (window «2» ({}))", self.array(&format!("{size}+1"), inner)),
            _ => {
                let (name, body) = self.integer_of(depth);
                format!("fun [{name} < {size}] -> ({body} : int)")
            }
        };
        format!("({text})")
    }
}

/// A recursive array `name «n» (x)` whose contract is often but not always true. Its names hide one another.
pub fn contracted(name: &str, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut pick = |choices: &[&str]| random.choice(choices).unwrap().to_string();
    let bound = pick(&["j", "j", "x'", "abs"]);
    let claim = pick(&["@ >= 0", "@ >= 0", "@ >= #", "@ = #", "@ <= # + 1", "x > 0 /\\ @ >= 0", "@ < 2"]);
    let about = |element: &str, index: &str| claim.replace('@', element).replace('#', index);
    let promise = pick(&[
        &about("result", "i"),
        &format!("forall {bound}. 0 <= {bound} < n -> {}", about(&format!("result[{bound}]"), &bound)),
        &format!("n > 0 -> {}", about("result[0]", "0")),
        &format!("forall {bound}. 0 < {bound} < n -> {}", about(&format!("result[{bound}] - result[0]"), &bound)),
    ]);
    let (variant, earlier) = match &*pick(&["index", "index", "size", "none"]) {
        "index" => ("variant { i }", format!("{name} «n» (x) [i - 1]")),
        "size" => ("variant { n }", format!("{name} «n - 1» (x) [i - 1]")),
        _ => ("", format!("{name} «n» (x) [i - 1]")),
    };
    let step = pick(&["@", "@ + 1", "@ + 1", "let x = @ in x + 1", "let i = @ in let n = i in n", "@ + x", "@ - 1"]);
    let body = format!("case i = 0 then {} else {}", pick(&["0", "0", "1"]), step.replace('@', &earlier));
    format!("let rec {name} «n» (x: int) [i < n] : int {variant} ensures {{ {promise} }} = {body}\n")
}
