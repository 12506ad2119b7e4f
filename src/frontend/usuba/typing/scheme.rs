//! The type schemes that `check --types` prints.

use super::Program;
use crate::frontend::usuba::body::{Body, NodeId, types};
use crate::frontend::usuba::types::{Direction, Size, show};

fn variables(body: &Body) -> Vec<String> {
    let mut directions = Vec::new();
    let mut sizes = Vec::new();
    for word in body.inputs().iter().chain(body.outputs()).map(|each| each.ty.word).filter(|word| !word.is_bit()) {
        let direction = match word.direction {
            Direction::Implicit => Some("dir".to_owned()),
            Direction::Variable(name) => Some(name.to_string()),
            Direction::Vertical | Direction::Horizontal => None,
        };
        directions.extend(direction.filter(|name| !directions.contains(name)));
        let size = if let Size::Variable(name) = word.size { Some(format!("'{name}")) } else { None };
        sizes.extend(size.filter(|name| !sizes.contains(name)));
    }
    [directions, sizes].concat()
}

impl Program<'_> {
    /// One line for each node, such as `f : forall dir 's. Logic v1 => v4 -> v4`.
    pub fn schemes(&self) -> Vec<String> {
        let nodes = self.nodes().into_iter().filter(|node| !self.definitions[node.definition].is_lemma());
        nodes.map(|node| self.scheme(node)).collect()
    }

    pub fn scheme(&self, node: NodeId) -> String {
        let definition = &self.definitions[node.definition];
        let Some(body) = self.generic(node) else {
            return format!("{} : depends on its `nat` parameters", definition.name.name);
        };
        let joined = |parts: Vec<String>, before: &str, between: &str, after: &str| {
            if parts.is_empty() { String::new() } else { format!("{before}{}{after}", parts.join(between)) }
        };
        let numbers = definition.inputs.iter().filter(|input| input.ty.is_none());
        let bound = variables(&body).into_iter().chain(numbers.map(|input| format!("({}: nat)", input.name.name)));
        let classes = body.classes.iter().map(|(class, word)| format!("{class:?} {word}"));
        format!(
            "{} : {}{}{} -> {}",
            body.name.name,
            joined(bound.collect(), "forall ", " ", ". "),
            joined(classes.collect(), "", ", ", " => "),
            show(&types(body.inputs())),
            show(&types(body.outputs()))
        )
    }
}
