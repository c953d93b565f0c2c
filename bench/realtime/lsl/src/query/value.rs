//! The four types of XPath, their conversions and their comparison.

use super::tree::Tree;

/// What an XPath expression gives.
#[derive(Clone)]
pub(super) enum Value {
    /// Indices into the tree's nodes, in document order.
    Nodes(Vec<usize>),
    Boolean(bool),
    Number(f64),
    Text(String),
}

impl Value {
    /// The set of nodes; `None` for any other type, since none converts to one.
    pub fn into_nodes(self) -> Option<Vec<usize>> {
        if let Self::Nodes(nodes) = self {
            Some(nodes)
        } else {
            None
        }
    }

    /// The value as XPath's `boolean()` converts it.
    pub fn is_true(&self) -> bool {
        match self {
            Self::Nodes(nodes) => !nodes.is_empty(),
            Self::Boolean(is_true) => *is_true,
            Self::Number(number) => number.abs() > 0.0,
            Self::Text(text) => !text.is_empty(),
        }
    }

    /// The value as XPath's `number()` converts it.
    pub fn number(&self, tree: &Tree) -> f64 {
        match self {
            Self::Boolean(is_true) => f64::from(*is_true),
            Self::Number(number) => *number,
            Self::Nodes(_) | Self::Text(_) => {
                let text = self.text(tree);
                let is_decimal = !text.contains(|c: char| c.is_alphabetic() || c == '+');
                text.trim()
                    .parse()
                    .ok()
                    .filter(|_| is_decimal)
                    .unwrap_or(f64::NAN)
            }
        }
    }

    /// The value as XPath's `string()` converts it.
    pub fn text(&self, tree: &Tree) -> String {
        match self {
            Self::Nodes(nodes) => nodes
                .first()
                .map_or(String::new(), |&node| tree.nodes[node].text.clone()),
            Self::Boolean(is_true) => is_true.to_string(),
            // Adding zero takes the sign from a negative zero.
            Self::Number(number) => (number + 0.0).to_string().replace("inf", "Infinity"),
            Self::Text(text) => text.clone(),
        }
    }

    /// The single values for which it stands in a comparison with `other`. One that fits is enough.
    pub fn alternatives(&self, other: &Self, tree: &Tree) -> Vec<Self> {
        match (self, other) {
            (Self::Nodes(_), Self::Boolean(_)) => vec![Self::Boolean(self.is_true())],
            (Self::Nodes(nodes), _) => nodes
                .iter()
                .map(|&node| Self::Text(tree.nodes[node].text.clone()))
                .collect(),
            _ => vec![self.clone()],
        }
    }

    /// Whether `self operator other` holds. Neither may be a set of nodes.
    pub fn compares(&self, operator: &str, other: &Self, tree: &Tree) -> bool {
        let is_equal = || match (self, other) {
            (Self::Boolean(_), _) | (_, Self::Boolean(_)) => self.is_true() == other.is_true(),
            (Self::Text(text), Self::Text(other_text)) => text == other_text,
            _ => self.number(tree) == other.number(tree),
        };
        match operator {
            "=" => is_equal(),
            "!=" => !is_equal(),
            "<" => self.number(tree) < other.number(tree),
            "<=" => self.number(tree) <= other.number(tree),
            ">" => self.number(tree) > other.number(tree),
            _ => self.number(tree) >= other.number(tree),
        }
    }
}
