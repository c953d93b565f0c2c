//! A limit that a latency test must keep, such as `p99=2ms`.

use std::str::FromStr;

use aurabench_support::parse_number;

use aurabench_results::LatencyRow;

/// Each figure's name, with the blocks that it needs.
pub(super) const FIGURES: [(&str, u64); 5] = [("p50", 2), ("p99", 100), ("p999", 1000), ("max", 1), ("missed", 1)];

#[derive(Debug, Clone, PartialEq)]
pub struct Budget {
    figure: usize,
    /// In microseconds, or in blocks.
    limit: f64,
    text: String,
}

impl FromStr for Budget {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write p50, p99, p999 or max with a time in us, ms or s, as in p99=2ms; or missed=0";
        let plain = text.to_lowercase().replace(' ', "").replace("p99.9", "p999").replace('µ', "u");
        let (name, value) = plain.split_once(['=', '<', ':']).ok_or(FORM)?;
        let figure = FIGURES.iter().position(|figure| figure.0 == name).ok_or(FORM)?;
        let units: &[(&str, f64)] =
            if name == "missed" { &[("", 1.0)] } else { &[("us", 1.0), ("ms", 1e3), ("s", 1e6)] };
        let limit = units.iter().find_map(|(unit, factor)| Some(parse_number(value.strip_suffix(unit)?)? * factor));
        Ok(Self { figure, limit: limit.filter(|&limit| limit >= 0.0).ok_or(FORM)?, text: text.into() })
    }
}

impl Budget {
    pub(super) fn blocks_needed(&self) -> u64 {
        FIGURES[self.figure].1
    }

    /// What to tell the user, if the row breaks it.
    pub fn breach(&self, row: &LatencyRow) -> Option<String> {
        let (value, unit) = [
            (row.p50_us, "µs"),
            (row.p99_us, "µs"),
            (row.p999_us, "µs"),
            (row.max_us, "µs"),
            (row.missed as f64, "blocks"),
        ][self.figure];
        (value > self.limit).then(|| format!("{} breaks the budget {} with {value:.0} {unit}", row.pipeline, self.text))
    }
}
