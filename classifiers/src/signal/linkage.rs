//! Single-linkage clustering, as the minimum spanning tree that it is.

use ndarray::ArrayView2;

/// Two items whose clusters join at a distance.
pub(super) struct Merge {
    pub items: [usize; 2],
    pub distance: f32,
}

/// Prim's algorithm on a symmetric matrix. The merges come in rising order of distance.
pub(super) fn single_linkage(distances: ArrayView2<f32>) -> Vec<Merge> {
    let mut outside: Vec<Merge> =
        (1..distances.nrows()).map(|item| Merge { items: [0, item], distance: distances[[0, item]] }).collect();
    let mut merges = Vec::with_capacity(outside.len());
    while let Some(nearest) = (0..outside.len()).min_by(|&a, &b| outside[a].distance.total_cmp(&outside[b].distance)) {
        let merge = outside.swap_remove(nearest);
        let from_newcomer = distances.row(merge.items[1]);
        for candidate in &mut outside {
            let distance = from_newcomer[candidate.items[1]];
            if distance < candidate.distance {
                (candidate.items[0], candidate.distance) = (merge.items[1], distance);
            }
        }
        merges.push(merge);
    }
    merges.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    merges
}

/// Each item's cluster, named by its lowest item, once all merges below `height` are made.
pub(super) fn clusters_below(merges: &[Merge], height: f32) -> Vec<usize> {
    let mut clusters: Vec<usize> = (0..=merges.len()).collect();
    for merge in merges.iter().take_while(|merge| merge.distance < height) {
        let [a, b] = merge.items.map(|item| clusters[item]);
        clusters.iter_mut().filter(|cluster| **cluster == a.max(b)).for_each(|cluster| *cluster = a.min(b));
    }
    clusters
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{reference, typed};

    #[test]
    fn heights_and_clusters_match_scipy() {
        let case = reference("linkage");
        let distances =
            ndarray::Array2::from_shape_vec((12, 12), typed::<Vec<Vec<f32>>>(&case["distances"]).concat()).unwrap();
        let merges = single_linkage(distances.view());
        assert_eq!(merges.iter().map(|merge| merge.distance).collect::<Vec<_>>(), typed::<Vec<f32>>(&case["heights"]));
        let theirs: Vec<usize> = typed(&case["clusters_at_0.4"]);
        let by_lowest_item: Vec<usize> =
            theirs.iter().map(|name| theirs.iter().position(|other| other == name).unwrap()).collect();
        assert_eq!(clusters_below(&merges, 0.4), by_lowest_item);
    }
}
