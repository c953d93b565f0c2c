//! The dendrogram of a single-linkage clustering.

use aurabench_results::Tree;
use serde_json::{Value, json};

use super::axes::{RIGHT_MARGIN, title_below};
use super::{Axis, Canvas, Pen, Plot};

const TOP: f64 = 10.0;
const BOTTOM: f64 = 260.0;

pub(crate) struct Dendrogram<'a>(pub &'a Tree);

fn removed() -> Pen {
    Pen::curve(4).with_width(1.2)
}

fn eog() -> Pen {
    Pen::marked(2).with_width(0.0)
}

impl Dendrogram<'_> {
    /// The two nodes that each merge joins. Leaves are the first nodes, and each merge makes the next.
    fn joins(&self) -> Vec<([usize; 2], f64)> {
        let mut tops: Vec<usize> = (0..self.0.leaves.len()).collect();
        let mut joins = Vec::new();
        for &(leaves, height) in &self.0.merges {
            let [Some(&a), Some(&b)] = leaves.map(|leaf| tops.get(leaf)) else { continue };
            let node = self.0.leaves.len() + joins.len();
            tops.iter_mut().filter(|top| [a, b].contains(top)).for_each(|top| *top = node);
            joins.extend((a != b).then_some(([a, b], height)));
        }
        joins
    }
}

impl Plot for Dendrogram<'_> {
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let (Tree { leaves, cut, .. }, joins) = (self.0, self.joins());
        let axis = Axis::new("Distance (1 − correlation)").reaching([0.0, *cut]);
        let y = axis.fitted(joins.iter().map(|join| join.1), 0.01, BOTTOM..TOP);
        let (left, right) = (y.draw_beside(canvas), canvas.width - RIGHT_MARGIN);
        // Each node's place and height, and whether all under it is removed.
        let mut nodes: Vec<(f64, f64, bool)> = leaves.iter().map(|leaf| (left, 0.0, leaf.is_removed)).collect();
        let (mut waiting, mut placed) = (Vec::from_iter((leaves.len() + joins.len()).checked_sub(1)), 0.5);
        while let Some(node) = waiting.pop() {
            match node.checked_sub(leaves.len()) {
                Some(join) => waiting.extend(joins.get(join).map(|it| it.0).into_iter().flatten()),
                None => {
                    (nodes[node].0, placed) =
                        (left + 4.0 + (right - left - 4.0) * placed / leaves.len() as f64, placed + 1.0)
                }
            }
        }
        for (children, height) in joins {
            let [a, b] = children.map(|node| nodes.get(node).copied().unwrap_or_default());
            let is_removed = a.2 && b.2 && height < *cut;
            let corners = [(a.0, a.1), (a.0, height), (b.0, height), (b.0, b.1)].map(|(x, height)| (x, y.at(height)));
            canvas.line(corners, if is_removed { removed().dashed(false) } else { Pen::FAINT.with_width(0.4) });
            nodes.push((a.0.midpoint(b.0), height, is_removed));
        }
        canvas.line([(left, y.at(*cut)), (right, y.at(*cut))], Pen::LIMIT);
        leaves
            .iter()
            .zip(&nodes)
            .filter(|(leaf, _)| leaf.is_eog)
            .for_each(|(_, node)| canvas.marker((node.0, BOTTOM + 6.0), 3.0, eog()));
        title_below(canvas, &format!("Modes of all channels ({})", leaves.len()), &(left..right), BOTTOM + 14.0)
    }

    fn table(&self) -> Vec<Vec<Value>> {
        let name = |leaf: usize| json!(self.0.leaves.get(leaf).map(|it| &it.name));
        let rows = self
            .0
            .merges
            .iter()
            .map(|&([a, b], height)| vec![name(a), name(b), json!(height), json!(height < self.0.cut)]);
        [["mode_a", "mode_b", "distance", "below_cut"].map(Value::from).to_vec()].into_iter().chain(rows).collect()
    }

    fn legend(&self) -> Vec<(String, Pen)> {
        let entries = [
            ("removed", removed().dashed(false)),
            ("kept", Pen::FAINT),
            ("cut", Pen::LIMIT),
            ("mode of an EOG channel", eog()),
        ];
        entries.map(|(name, pen)| (name.into(), pen)).into()
    }
}
