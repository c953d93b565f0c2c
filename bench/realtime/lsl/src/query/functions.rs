//! XPath's core functions, but for those on identifiers, languages and namespaces.

use super::tree::Tree;
use super::value::Value;

/// The node that an expression is about, among those that are being filtered.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// The node's index in the tree.
    pub node: usize,
    /// Its position among those that are being filtered, counted from 1.
    pub position: usize,
    /// The number of those that are being filtered.
    pub size: usize,
}

/// `None` for an unknown function, or the wrong arguments.
pub(super) fn call(
    function: &str,
    arguments: &[Value],
    context: Context,
    tree: &Tree,
) -> Option<Value> {
    let context_node = Value::Nodes(vec![context.node]);
    let argument = |index: usize| arguments.get(index).unwrap_or(&context_node);
    let text = |index: usize| argument(index).text(tree);
    let number = |index: usize| argument(index).number(tree);
    let nodes = || argument(0).clone().into_nodes();
    let round = |number: f64| (number + 0.5).floor();
    Some(match (function, arguments.len()) {
        ("last", 0) => Value::Number(context.size as f64),
        ("position", 0) => Value::Number(context.position as f64),
        ("count", 1) => Value::Number(nodes()?.len() as f64),
        ("name" | "local-name", 0 | 1) => Value::Text(
            nodes()?
                .first()
                .map_or(String::new(), |&node| tree.nodes[node].name.clone()),
        ),
        ("string", 0 | 1) => Value::Text(text(0)),
        ("concat", 2..) => Value::Text((0..arguments.len()).map(text).collect()),
        ("starts-with", 2) => Value::Boolean(text(0).starts_with(&text(1))),
        ("contains", 2) => Value::Boolean(text(0).contains(&text(1))),
        ("substring-before", 2) => {
            Value::Text(text(0).split_once(&text(1)).unwrap_or_default().0.into())
        }
        ("substring-after", 2) => {
            Value::Text(text(0).split_once(&text(1)).unwrap_or_default().1.into())
        }
        ("substring", 2 | 3) => {
            let first = round(number(1));
            let end = if arguments.len() == 3 {
                first + round(number(2))
            } else {
                f64::INFINITY
            };
            let whole = text(0);
            let inside = whole
                .chars()
                .zip(1..)
                .filter(|&(_, place)| (first..end).contains(&f64::from(place)));
            Value::Text(inside.map(|(letter, _)| letter).collect())
        }
        ("string-length", 0 | 1) => Value::Number(text(0).chars().count() as f64),
        ("normalize-space", 0 | 1) => {
            Value::Text(text(0).split_whitespace().collect::<Vec<_>>().join(" "))
        }
        ("translate", 3) => Value::Text(translate(&text(0), &text(1), &text(2))),
        ("boolean", 1) => Value::Boolean(argument(0).is_true()),
        ("not", 1) => Value::Boolean(!argument(0).is_true()),
        ("true", 0) => Value::Boolean(true),
        ("false", 0) => Value::Boolean(false),
        ("number", 0 | 1) => Value::Number(number(0)),
        ("sum", 1) => Value::Number(
            nodes()?
                .into_iter()
                .map(|node| Value::Nodes(vec![node]).number(tree))
                .sum(),
        ),
        ("floor", 1) => Value::Number(number(0).floor()),
        ("ceiling", 1) => Value::Number(number(0).ceil()),
        ("round", 1) => Value::Number(round(number(0))),
        _ => return None,
    })
}

/// Each letter of `from` becomes the one at its place in `to`, or is dropped if there is none.
fn translate(text: &str, from: &str, to: &str) -> String {
    let mut replacements = std::collections::HashMap::new();
    let mut to = to.chars();
    for letter in from.chars() {
        replacements.entry(letter).or_insert(to.next());
    }
    text.chars()
        .filter_map(|letter| *replacements.get(&letter).unwrap_or(&Some(letter)))
        .collect()
}
