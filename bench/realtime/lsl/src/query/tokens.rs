//! Splits a query into tokens.

/// The longer ones come first.
const SYMBOLS: [&str; 21] = [
    "//", "..", "::", "!=", "<=", ">=", "/", ".", "=", "<", ">", "(", ")", "[", "]", ",", "|", "+",
    "-", "*", "@",
];

/// One word or sign of a query.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    /// The name of an element, an axis or a function, or an operator such as `and`.
    Name(&'a str),
    Symbol(&'a str),
    Number(f64),
    Text(&'a str),
}

/// `None` if the query holds something that is no token.
pub(super) fn split(query: &str) -> Option<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut rest = query.trim_start();
    while let Some(first) = rest.chars().next() {
        let run_of = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let starts_number = rest
            .strip_prefix('.')
            .unwrap_or(rest)
            .starts_with(|c: char| c.is_ascii_digit());
        let (token, length) = if first == '\'' || first == '"' {
            let (text, _) = rest[1..].split_once(first)?;
            (Token::Text(text), text.len() + 2)
        } else if starts_number {
            let length = run_of(|c| c.is_ascii_digit() || c == '.');
            (Token::Number(rest[..length].parse().ok()?), length)
        } else if first.is_alphabetic() || first == '_' {
            let length = run_of(|c| c.is_alphanumeric() || "_-.".contains(c));
            (Token::Name(&rest[..length]), length)
        } else {
            let symbol = SYMBOLS
                .into_iter()
                .find(|symbol| rest.starts_with(symbol))?;
            (Token::Symbol(symbol), symbol.len())
        };
        tokens.push(token);
        rest = rest[length..].trim_start();
    }
    Some(tokens)
}
