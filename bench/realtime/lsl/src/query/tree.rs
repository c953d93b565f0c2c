//! A stream's description as a list of nodes in document order, and the axes between them.

use labstream_net::desc;

pub(super) const ROOT: usize = 0;
/// The root's one child.
pub(super) const INFO: usize = 1;

/// A direction in which a step goes from a node.
#[derive(Clone, Copy)]
pub(super) enum Axis {
    Itself,
    Child,
    Parent,
    Descendant,
    DescendantOrSelf,
    Ancestor,
    AncestorOrSelf,
    Following,
    FollowingSibling,
    Preceding,
    PrecedingSibling,
    /// Always empty, since our descriptions have none.
    Attribute,
}

impl Axis {
    /// The axis with this name in XPath.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "self" => Self::Itself,
            "child" => Self::Child,
            "parent" => Self::Parent,
            "descendant" => Self::Descendant,
            "descendant-or-self" => Self::DescendantOrSelf,
            "ancestor" => Self::Ancestor,
            "ancestor-or-self" => Self::AncestorOrSelf,
            "following" => Self::Following,
            "following-sibling" => Self::FollowingSibling,
            "preceding" => Self::Preceding,
            "preceding-sibling" => Self::PrecedingSibling,
            "attribute" => Self::Attribute,
            _ => return None,
        })
    }
}

/// An element, a text, or the root.
pub(super) struct Node {
    /// Empty for the root and for text.
    pub name: String,
    /// All the text within it.
    pub text: String,
    parent: Option<usize>,
    /// The first node after its descendants.
    end: usize,
}

/// A stream's description, flattened.
pub(super) struct Tree {
    /// The nodes in document order, so that each one's descendants follow it.
    pub nodes: Vec<Node>,
}

impl Tree {
    /// The tree of an `info` element, under a root of its own.
    pub fn of(info: &desc::Node) -> Self {
        let mut root = desc::Node::element("");
        root.children.push(info.clone());
        let mut tree = Self { nodes: Vec::new() };
        tree.append(&root, None);
        tree
    }

    fn append(&mut self, node: &desc::Node, parent: Option<usize>) {
        let index = self.nodes.len();
        self.nodes.push(Node {
            name: node.name.clone(),
            text: node.value.clone(),
            parent,
            end: 0,
        });
        for child in &node.children {
            let child_index = self.nodes.len();
            self.append(child, Some(index));
            let text = self.nodes[child_index].text.clone();
            self.nodes[index].text += &text;
        }
        self.nodes[index].end = self.nodes.len();
    }

    /// The nodes on an axis, the nearest first.
    pub fn along(&self, axis: Axis, from: usize) -> Vec<usize> {
        let Node { parent, end, .. } = self.nodes[from];
        let upwards = |first: Option<usize>| {
            std::iter::successors(first, |&node| self.nodes[node].parent).collect()
        };
        let siblings = || {
            parent
                .into_iter()
                .flat_map(|parent| self.along(Axis::Child, parent))
        };
        match axis {
            Axis::Itself => vec![from],
            Axis::Child => {
                let inside = |node: usize| Some(node).filter(|&node| node < end);
                std::iter::successors(inside(from + 1), |&child| inside(self.nodes[child].end))
                    .collect()
            }
            Axis::Parent => parent.into_iter().collect(),
            Axis::Descendant => (from + 1..end).collect(),
            Axis::DescendantOrSelf => (from..end).collect(),
            Axis::Ancestor => upwards(parent),
            Axis::AncestorOrSelf => upwards(Some(from)),
            Axis::Following => (end..self.nodes.len()).collect(),
            Axis::FollowingSibling => siblings().filter(|&node| node > from).collect(),
            Axis::Preceding => (0..from)
                .rev()
                .filter(|&node| self.nodes[node].end <= from)
                .collect(),
            Axis::PrecedingSibling => siblings().rev().filter(|&node| node < from).collect(),
            Axis::Attribute => Vec::new(),
        }
    }
}
