//! Single-linkage clustering, as the minimum spanning tree that it is.

/// Two items whose clusters join at a distance.
struct Merge {
    items: [usize; 2],
    distance: f32,
}

/// It allocates nothing within its capacity.
pub(crate) struct Linkage {
    outside: Vec<Merge>,
    merges: Vec<Merge>,
    clusters: Vec<usize>,
}

impl Linkage {
    pub fn with_capacity(items: usize) -> Self {
        Self {
            outside: Vec::with_capacity(items),
            merges: Vec::with_capacity(items),
            clusters: Vec::with_capacity(items),
        }
    }

    /// Prim's algorithm on a symmetric matrix of `count` rows.
    pub fn join(&mut self, distances: &[f32], count: usize) {
        let Self {
            outside, merges, ..
        } = self;
        merges.clear();
        outside.extend((1..count).map(|item| Merge {
            items: [0, item],
            distance: distances[item],
        }));
        while let Some(nearest) =
            (0..outside.len()).min_by(|&a, &b| outside[a].distance.total_cmp(&outside[b].distance))
        {
            let merge = outside.swap_remove(nearest);
            let from_newcomer = &distances[merge.items[1] * count..];
            for candidate in outside.iter_mut() {
                let distance = from_newcomer[candidate.items[1]];
                if distance < candidate.distance {
                    candidate.items[0] = merge.items[1];
                    candidate.distance = distance;
                }
            }
            merges.push(merge);
        }
        merges.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance));
    }

    /// The two items and the distance of each merge, by rising distance.
    pub fn merges(&self) -> impl Iterator<Item = ([usize; 2], f64)> {
        self.merges
            .iter()
            .map(|merge| (merge.items, merge.distance.into()))
    }

    /// The distances of the merges, rising.
    pub fn heights(&self) -> impl Iterator<Item = f32> {
        self.merges.iter().map(|merge| merge.distance)
    }

    /// Makes all merges below `height`.
    pub fn cut(&mut self, count: usize, height: f32) {
        self.clusters.clear();
        self.clusters.extend(0..count);
        for merge in self
            .merges
            .iter()
            .take_while(|merge| merge.distance < height)
        {
            let [a, b] = merge.items.map(|item| self.clusters[item]);
            self.clusters
                .iter_mut()
                .filter(|cluster| **cluster == a.max(b))
                .for_each(|cluster| *cluster = a.min(b));
        }
    }

    /// Each item's cluster, named by its lowest item.
    pub fn clusters(&self) -> &[usize] {
        &self.clusters
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::reference::{reference, typed};

    #[test]
    fn heights_and_clusters_match_scipy() {
        let case = reference("linkage");
        let mut linkage = Linkage::with_capacity(12);
        linkage.join(&typed::<Vec<Vec<f32>>>(&case["distances"]).concat(), 12);
        linkage.cut(12, 0.4);
        assert_eq!(
            linkage.heights().collect::<Vec<_>>(),
            typed::<Vec<f32>>(&case["heights"])
        );
        let theirs: Vec<usize> = typed(&case["clusters_at_0.4"]);
        let by_lowest_item: Vec<usize> = theirs
            .iter()
            .map(|name| theirs.iter().position(|other| other == name).unwrap())
            .collect();
        assert_eq!(linkage.clusters(), by_lowest_item);
    }
}
