//! A limit that a latency test must keep, such as `p99=2ms`.

use std::str::FromStr;

use aurabench_support::parse_number;

use aurabench_results::LatencyRow;

/// A figure of a latency test that a budget can limit.
pub(super) struct Figure {
    /// How a budget names it.
    pub name: &'static str,
    /// With fewer blocks, the figure is only the maximum.
    pub blocks_needed: u64,
    unit: &'static str,
    value: fn(&LatencyRow) -> f64,
}

/// Every figure that a budget can limit.
pub(super) const FIGURES: [Figure; 5] = [
    Figure {
        name: "p50",
        blocks_needed: 2,
        unit: "µs",
        value: |row| row.p50_us,
    },
    Figure {
        name: "p99",
        blocks_needed: 100,
        unit: "µs",
        value: |row| row.p99_us,
    },
    Figure {
        name: "p999",
        blocks_needed: 1000,
        unit: "µs",
        value: |row| row.p999_us,
    },
    Figure {
        name: "max",
        blocks_needed: 1,
        unit: "µs",
        value: |row| row.max_us,
    },
    Figure {
        name: "missed",
        blocks_needed: 1,
        unit: "blocks",
        value: |row| row.missed as f64,
    },
];

/// A limit on one figure of a latency test. It parses from text such as `p99=2ms` or `missed=0`.
#[derive(Debug, Clone, PartialEq)]
pub struct Budget {
    /// The index into [`FIGURES`].
    figure: usize,
    /// In microseconds, or in blocks.
    limit: f64,
    text: String,
}

impl FromStr for Budget {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str =
            "write p50, p99, p999 or max with a time in us, ms or s, as in p99=2ms; or missed=0";
        let plain = text
            .to_lowercase()
            .replace(' ', "")
            .replace("p99.9", "p999")
            .replace('µ', "u");
        let (name, value) = plain.split_once(['=', '<', ':']).ok_or(FORM)?;
        let figure = FIGURES
            .iter()
            .position(|figure| figure.name == name)
            .ok_or(FORM)?;
        let units: &[(&str, f64)] = if name == "missed" {
            &[("", 1.0)]
        } else {
            &[("us", 1.0), ("ms", 1e3), ("s", 1e6)]
        };
        let limit = units
            .iter()
            .find_map(|(unit, factor)| Some(parse_number(value.strip_suffix(unit)?)? * factor));
        Ok(Self {
            figure,
            limit: limit.filter(|&limit| limit >= 0.0).ok_or(FORM)?,
            text: text.into(),
        })
    }
}

impl Budget {
    /// The fewest blocks from which the figure can be measured.
    pub(super) fn blocks_needed(&self) -> u64 {
        FIGURES[self.figure].blocks_needed
    }

    /// What to tell the user if a test's results exceed the limit.
    pub fn breach(&self, row: &LatencyRow) -> Option<String> {
        let Figure { unit, value, .. } = FIGURES[self.figure];
        let value = value(row);
        (value > self.limit).then(|| {
            format!(
                "{} breaks the budget {} with {value:.0} {unit}",
                row.pipeline, self.text
            )
        })
    }
}
