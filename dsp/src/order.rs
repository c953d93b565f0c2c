//! The middle and the largest of a set of values.

/// The median: of an even number of values, the mean of the middle two; 0 of none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    median_in_place(&mut values.into_iter().collect::<Vec<_>>())
}

/// The [`median`] without allocating. It reorders the values.
pub fn median_in_place(values: &mut [f64]) -> f64 {
    let count = values.len();
    if count == 0 {
        return 0.0;
    }
    let mut at = |rank: usize| *values.select_nth_unstable_by(rank, f64::total_cmp).1;
    (at((count - 1) / 2) + at(count / 2)) / 2.0
}

/// The index of the largest value; of equals, the first; 0 of none.
pub fn place_of_largest(values: impl IntoIterator<Item = f64>) -> usize {
    let places = values.into_iter().enumerate();
    places
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
        .map_or(0, |(place, _)| place)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_counts_and_ties_are_defined() {
        assert_eq!(
            [
                median([4.0, 1.0, 9.0, 2.0]),
                median([3.0, 1.0, 2.0]),
                median([])
            ],
            [3.0, 2.0, 0.0]
        );
        assert_eq!(place_of_largest([1.0, 5.0, 5.0, 2.0]), 1);
    }
}
