//! How figures are sized, named and saved.

use std::str::FromStr;

use aurabench_support::arguments::{DPI_ARG, RENAME_ARG};
use aurabench_support::{Checked, Invalid};

const SINGLE_COLUMN_MM: f64 = 88.0;
const DOUBLE_COLUMN_MM: f64 = 180.0;

/// How a report's figures are sized, labelled and saved. Text is 7 pt at every width.
#[derive(Debug, Clone, Default)]
pub struct Style {
    /// The width of every figure on paper.
    pub width: Width,
    /// Dots per inch of a PNG file of each figure; `None` for no PNG files.
    pub dpi: Option<u32>,
    /// Pairs of a name, such as a pipeline's, and the label that figures and table files show for
    /// it.
    pub labels: Vec<(String, String)>,
}

/// A figure's width on paper. It parses from `single` (88 mm), `double` (180 mm) or millimetres.
#[derive(Debug, Clone, Copy)]
pub struct Width {
    pub(crate) mm: f64,
}

impl Default for Width {
    fn default() -> Self {
        Self {
            mm: DOUBLE_COLUMN_MM,
        }
    }
}

impl FromStr for Width {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mm = match text {
            "single" => Some(SINGLE_COLUMN_MM),
            "double" => Some(DOUBLE_COLUMN_MM),
            number => number
                .trim_end_matches("mm")
                .parse()
                .ok()
                .filter(|mm| (70.0..=300.0).contains(mm)),
        };
        mm.map(|mm| Self { mm })
            .ok_or("use `single`, `double`, or 70 to 300 millimetres")
    }
}

impl Style {
    /// Refuses a resolution out of range, and a name that cannot be printed.
    pub fn check(&self) -> Checked {
        self.dpi.map_or(Ok(()), |dpi| {
            Invalid::unless_within(DPI_ARG.name(), dpi, 30..=1200)
        })?;
        self.labels
            .iter()
            .try_for_each(|(name, _)| Invalid::unless_printable(RENAME_ARG.name(), name))
    }

    /// The text with its names replaced by their labels. Only whole names count, so that a label
    /// for `erp-lda` leaves `erp-lda-2` alone, and the longest name wins.
    pub(crate) fn relabelled(&self, text: &str) -> String {
        let is_in_name = |c: char| c.is_alphanumeric() || "-_".contains(c);
        let mut shown = String::new();
        let mut rest = text;
        let mut may_start = true;
        while let Some(first) = rest.chars().next() {
            let starts_here = |(name, _): &&(String, String)| {
                may_start
                    && rest
                        .strip_prefix(name)
                        .is_some_and(|after| !after.starts_with(is_in_name))
            };
            let (taken, written) = match self
                .labels
                .iter()
                .filter(starts_here)
                .max_by_key(|(name, _)| name.len())
            {
                Some((name, label)) => (name.as_str(), label.as_str()),
                None => (&rest[..first.len_utf8()], &rest[..first.len_utf8()]),
            };
            shown += written;
            rest = &rest[taken.len()..];
            may_start = !taken.ends_with(is_in_name);
        }
        shown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_replaces_a_whole_name_once() {
        let labels = [("lda", "LDA of lda"), ("erp-lda", "Baseline")]
            .map(|(a, b)| (a.into(), b.into()))
            .into();
        let style = Style {
            labels,
            ..Style::default()
        };
        assert_eq!(
            style.relabelled("erp-lda, lda (csp-lda) ldas é"),
            "Baseline, LDA of lda (csp-lda) ldas é"
        );
    }
}
