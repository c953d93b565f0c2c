//! The dendrogram of a single-linkage clustering.

use aurabench_results::Tree;
use serde_json::{Value, json};

use super::axes::{Axis, RIGHT_MARGIN, title_below};
use super::canvas::Canvas;
use super::figure::Plot;
use super::pen::Pen;

const TOP: f64 = 10.0;
const BOTTOM: f64 = 260.0;

/// The tree of all channels' modes, with the cut below which those that join the EOG are removed.
pub(crate) struct Dendrogram<'a>(pub &'a Tree);

/// Two nodes that merge. The leaves are the first nodes, and each join makes the next.
struct Join {
    children: [usize; 2],
    distance: f64,
}

/// A leaf or a join, as it is drawn.
#[derive(Clone, Copy, Default)]
struct Node {
    x: f64,
    distance: f64,
    /// Whether every leaf under it is removed.
    is_removed: bool,
}

fn removed_pen() -> Pen {
    Pen::removed().with_width(1.2)
}

fn eog_pen() -> Pen {
    Pen::marked(2).with_width(0.0)
}

impl Dendrogram<'_> {
    /// The tree's merges, each of which names two leaves, as joins of the nodes above those leaves.
    fn joins(&self) -> Vec<Join> {
        let leaves = self.0.leaves.len();
        let mut top_of_leaf: Vec<usize> = (0..leaves).collect();
        let mut joins = Vec::new();
        for &(merged, distance) in &self.0.merges {
            let [Some(&a), Some(&b)] = merged.map(|leaf| top_of_leaf.get(leaf)) else {
                continue;
            };
            for top in top_of_leaf.iter_mut().filter(|top| [a, b].contains(top)) {
                *top = leaves + joins.len();
            }
            if a != b {
                joins.push(Join {
                    children: [a, b],
                    distance,
                });
            }
        }
        joins
    }

    /// The leaves, spread from `left` to `right` in depth-first order so that no branches cross.
    fn leaf_nodes(&self, joins: &[Join], left: f64, right: f64) -> Vec<Node> {
        let leaves = &self.0.leaves;
        let mut nodes: Vec<Node> = leaves
            .iter()
            .map(|leaf| Node {
                x: left,
                distance: 0.0,
                is_removed: leaf.is_removed,
            })
            .collect();
        let root = (leaves.len() + joins.len()).checked_sub(1);
        let mut waiting = Vec::from_iter(root);
        let mut slot = 0.5;
        while let Some(node) = waiting.pop() {
            if node < leaves.len() {
                nodes[node].x = left + 4.0 + (right - left - 4.0) * slot / leaves.len() as f64;
                slot += 1.0;
            } else if let Some(join) = joins.get(node - leaves.len()) {
                waiting.extend(join.children);
            }
        }
        nodes
    }
}

impl Plot for Dendrogram<'_> {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let Tree { leaves, cut, .. } = self.0;
        let joins = self.joins();
        let axis = Axis::new("Distance (1 − correlation)").reaching([0.0, *cut]);
        let y = axis.fitted(joins.iter().map(|join| join.distance), 0.01, BOTTOM..TOP);
        let left = y.draw_beside(canvas);
        let right = canvas.width - RIGHT_MARGIN;

        let mut nodes = self.leaf_nodes(&joins, left, right);
        for Join { children, distance } in joins {
            let [a, b] = children.map(|node| nodes.get(node).copied().unwrap_or_default());
            let is_removed = a.is_removed && b.is_removed && distance < *cut;
            let corners = [
                (a.x, a.distance),
                (a.x, distance),
                (b.x, distance),
                (b.x, b.distance),
            ];
            let pen = if is_removed {
                removed_pen()
            } else {
                Pen::FAINT.with_width(0.4)
            };
            canvas.line(corners.map(|(x, distance)| (x, y.at(distance))), pen);
            nodes.push(Node {
                x: a.x.midpoint(b.x),
                distance,
                is_removed,
            });
        }
        canvas.line([(left, y.at(*cut)), (right, y.at(*cut))], Pen::LIMIT);
        for (leaf, node) in leaves.iter().zip(&nodes) {
            if leaf.is_eog {
                canvas.marker((node.x, BOTTOM + 6.0), 3.0, eog_pen());
            }
        }
        title_below(
            canvas,
            &format!("Modes of all channels ({})", leaves.len()),
            &(left..right),
            BOTTOM + 14.0,
        )
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let name = |leaf: usize| json!(self.0.leaves.get(leaf).map(|leaf| &leaf.name));
        let mut lines = vec![
            ["mode_a", "mode_b", "distance", "below_cut"]
                .map(Value::from)
                .to_vec(),
        ];
        for &([a, b], distance) in &self.0.merges {
            lines.push(vec![
                name(a),
                name(b),
                json!(distance),
                json!(distance < self.0.cut),
            ]);
        }
        lines
    }

    fn legend(&self) -> Vec<(String, Pen)> {
        let entries = [
            ("removed", removed_pen()),
            ("kept", Pen::FAINT),
            ("cut", Pen::LIMIT),
            ("mode of an EOG channel", eog_pen()),
        ];
        entries.map(|(name, pen)| (name.into(), pen)).into()
    }
}
