//! One varied key, with its values.

use std::str::FromStr;

use aurabench_support::parse_number;

pub(super) const MAX_CELLS: usize = 100_000;

/// One key of a sweep, with its values.
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    /// A scenario's dotted key, or `seed`.
    pub key: String,
    /// The values, each as it would stand after `KEY=`.
    pub values: Vec<String>,
    /// The study file that asks for it, if one does.
    pub(super) file: Option<std::path::PathBuf>,
}

impl FromStr for Axis {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, values) = text
            .split_once('=')
            .ok_or("write it as KEY=V1,V2,… or KEY=lin:FROM:TO:COUNT")?;
        Self::new(key, range(values).unwrap_or_else(|| Ok(split(values)))?)
    }
}

impl Axis {
    /// Refuses values that cannot make a grid, and says what would.
    pub fn new(key: &str, values: Vec<String>) -> Result<Self, String> {
        if key.trim().is_empty() || values.is_empty() || values.iter().any(String::is_empty) {
            return Err("the key or a value is empty; fill it in".into());
        }
        // 1 and 1.0 are one value.
        let plain =
            |value: &String| parse_number(value).map_or(value.clone(), |number| number.to_string());
        let mut seen = std::collections::HashSet::new();
        match values.iter().find(|value| !seen.insert(plain(value))) {
            Some(value) => Err(format!("the value {value} stands twice; keep one")),
            None => Ok(Self {
                key: key.trim().into(),
                values,
                file: None,
            }),
        }
    }
}

/// `None` if the text is no `lin:` or `log:` range.
pub(super) fn range(text: &str) -> Option<Result<Vec<String>, String>> {
    let (scale, rest) = text
        .trim()
        .split_once(':')
        .filter(|(scale, _)| ["lin", "log"].contains(scale))?;
    let numbers: Option<Vec<f64>> = rest
        .split(':')
        .map(|part| {
            part.trim()
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
        })
        .collect();
    Some(match numbers.as_deref() {
        Some(&[from, to, _]) if scale == "log" && (from <= 0.0 || to <= 0.0) => {
            Err("a logarithmic range needs both ends above 0".into())
        }
        Some(&[from, to, count])
            if count.fract() == 0.0 && (2.0..=MAX_CELLS as f64).contains(&count) =>
        {
            let value = |step: usize| {
                let share = step as f64 / (count - 1.0);
                let value = if scale == "log" {
                    from * (to / from).powf(share)
                } else {
                    from * (1.0 - share) + to * share
                };
                // Ten digits leave out the noise of binary fractions, so that whole numbers are
                // whole.
                let is_zero = scale == "lin" && value.abs() < 1e-12 * (to - from).abs();
                format!("{value:.9e}")
                    .parse()
                    .ok()
                    .filter(|_| !is_zero)
                    .unwrap_or(0.0f64)
                    .to_string()
            };
            Ok((0..count as usize).map(value).collect())
        }
        _ => Err(format!(
            "write a range as {scale}:FROM:TO:COUNT, with a count from 2 to {MAX_CELLS}"
        )),
    })
}

/// At the commas outside brackets and quotes.
fn split(text: &str) -> Vec<String> {
    let mut values = vec![String::new()];
    let mut depth = 0;
    let mut quote = None;
    for character in text.chars() {
        match (character, quote) {
            (_, Some(open)) => quote = quote.filter(|_| character != open),
            ('"' | '\'', None) => quote = Some(character),
            ('[' | '{', None) => depth += 1,
            (']' | '}', None) => depth -= 1,
            (',', None) if depth == 0 => {
                values.push(String::new());
                continue;
            }
            _ => {}
        }
        values
            .last_mut()
            .into_iter()
            .for_each(|value| value.push(character));
    }
    values.iter().map(|value| value.trim().into()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_give_round_values() {
        let values = |text: &str| {
            format!("k={text}")
                .parse::<Axis>()
                .map(|axis| axis.values.join(" "))
        };
        assert_eq!(values("1, [2,3],{a='x,]'}").unwrap(), "1 [2,3] {a='x,]'}");
        assert_eq!(values("lin:-0.1:0.2:4").unwrap(), "-0.1 0 0.1 0.2");
        assert_eq!(values("log:1000:1:4").unwrap(), "1000 100 10 1");
        for bad in [
            "",
            "1,,2",
            "1,1.0",
            "lin:1:1:2",
            "lin:1:2",
            "log:0:1:3",
            "lin:0:1:1e9",
            "lin:0:nan:3",
        ] {
            assert!(values(bad).is_err(), "{bad}");
        }
    }
}
