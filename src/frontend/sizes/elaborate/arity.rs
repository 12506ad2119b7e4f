//! What the syntax of a definition says about how it is called.

use crate::frontend::sizes::syntax::{self, Parameter};

#[derive(Clone, Copy, Default)]
pub struct Arity {
    /// Its leading size parameters.
    pub sizes: usize,
    /// Its other parameters, but for indices.
    pub values: usize,
    /// The sizes are written `«n»`, not as plain parameters of a singleton type.
    pub declared: bool,
    /// It is no function, but a singleton.
    pub is_size: bool,
}

impl Arity {
    pub fn of_type(mut ty: &syntax::Type) -> Arity {
        let mut arity = Arity { is_size: matches!(ty, syntax::Type::Single(_)), ..Arity::default() };
        while let syntax::Type::Arrow(from, to) = ty {
            match **from {
                syntax::Type::Single(_) if arity.values == 0 => arity.sizes += 1,
                syntax::Type::Index(_) => break,
                _ => arity.values += 1,
            }
            ty = to;
        }
        arity
    }

    pub fn of_parameters(parameters: &[Parameter], rest: Arity) -> Arity {
        let is_size = |each: &&Parameter| {
            matches!(each, Parameter::Size(_)) || matches!(each.ty(), Some(syntax::Type::Single(_)))
        };
        let sizes = parameters.iter().take_while(is_size).count();
        let values = parameters[sizes..].iter().filter(|each| !matches!(each, Parameter::Index(..))).count();
        let declared = matches!(parameters.first(), Some(Parameter::Size(_)));
        match parameters.len() {
            0 => rest,
            all if all == sizes => Arity { sizes: sizes + rest.sizes, values: rest.values, declared, is_size: false },
            _ => Arity { sizes, values: values + rest.values, declared, is_size: false },
        }
    }
}
