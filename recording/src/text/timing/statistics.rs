//! The steps between time stamps, and their quantiles.

/// The value that this share of the values lie below. `None` if there are none.
pub(super) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let index = (share * values.len().checked_sub(1)? as f64).round() as usize;
    Some(*values.select_nth_unstable_by(index, f64::total_cmp).1)
}

/// The time from each stamp to the next.
pub(super) fn steps(times_s: &[f64]) -> impl Iterator<Item = f64> + Clone {
    times_s.windows(2).map(|pair| pair[1] - pair[0])
}
