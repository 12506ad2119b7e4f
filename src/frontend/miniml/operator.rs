//! The primitive operators. Each maps a value to a value: the infix ones take a pair.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    Different,
    Negate,
    Not,
    First,
    Second,
    /// Maps `true` to `()`, and nothing else to anything.
    Assert,
}

impl Operator {
    pub const INFIX: [Operator; 11] = {
        use Operator::*;
        [Add, Subtract, Multiply, Divide, Modulo, Less, LessOrEqual, Greater, GreaterOrEqual, Equal, Different]
    };

    pub fn spelling(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Modulo => "%",
            Operator::Less => "<",
            Operator::LessOrEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterOrEqual => ">=",
            Operator::Equal => "=",
            Operator::Different => "<>",
            Operator::Negate => "neg",
            Operator::Not => "not",
            Operator::First => "fst",
            Operator::Second => "snd",
            Operator::Assert => "assert",
        }
    }

    pub fn is_arithmetic(self) -> bool {
        matches!(self, Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide | Operator::Modulo)
    }
}
