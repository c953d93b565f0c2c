//! The cells of delimited text.

use std::borrow::Cow;

/// A spreadsheet would run text that starts with one of these. An apostrophe goes before it, and
/// before an apostrophe, so that reading can always take one away.
const GUARDED_STARTS: [char; 5] = ['=', '+', '-', '@', '\''];

/// Keeps a spreadsheet from taking text for a formula.
pub fn guard_cell(text: &str) -> String {
    if text.starts_with(GUARDED_STARTS) {
        format!("'{text}")
    } else {
        text.into()
    }
}

/// Undoes [`guard_cell`].
pub fn unguard_cell(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| rest.starts_with(GUARDED_STARTS))
        .unwrap_or(cell)
}

/// Quotes a cell that needs it.
pub fn quote_cell(text: &str) -> Cow<'_, str> {
    if text.contains([',', ';', '\t', '"']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text.into()
    }
}

/// Splits one line, trimming its cells and taking off their quotes. A space stands for any run of
/// white space.
pub fn split_cells(line: &str, delimiter: char) -> Vec<Cow<'_, str>> {
    let mut quoted = false;
    let cells = line.split(|c: char| {
        quoted ^= c == '"';
        !quoted && (c == delimiter || (delimiter == ' ' && c.is_whitespace()))
    });
    let unquoted = cells
        .map(str::trim)
        .filter(|cell| delimiter != ' ' || !cell.is_empty())
        .map(|cell| {
            match cell
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'))
            {
                Some(inner) => inner.trim().replace("\"\"", "\"").into(),
                None => cell.into(),
            }
        });
    unquoted.collect()
}

/// A finite number, with a decimal point or a decimal comma.
pub fn parse_number(cell: &str) -> Option<f64> {
    let number: f64 = cell
        .parse()
        .or_else(|_| cell.trim().replace(',', ".").replace('−', "-").parse())
        .ok()?;
    number.is_finite().then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_survives_a_cell() {
        for text in ["plain", "=1+1", "'quoted", "a,\"b\";c", "-"] {
            let line = format!("1, {} ,2", quote_cell(&guard_cell(text)));
            assert_eq!(
                split_cells(&line, ',')
                    .iter()
                    .map(|cell| unguard_cell(cell))
                    .collect::<Vec<_>>(),
                ["1", text, "2"]
            );
        }
    }
}
