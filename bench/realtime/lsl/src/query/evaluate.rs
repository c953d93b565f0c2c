//! Evaluates a query on a description.

use super::functions::{self, Context};
use super::parse::{Expression, NodeTest, Step};
use super::tree::{INFO, ROOT, Tree};
use super::value::Value;

/// In nodes visited, pairs compared and bytes of text. Nested predicates could otherwise take
/// years, in the thread that also answers the consumers' clocks.
const MAX_WORK: usize = 2_000_000;

/// Whether the query is true of the tree; `None` if it has an error of types, or needs too much
/// work.
pub(super) fn holds(query: &Expression, tree: &Tree) -> Option<bool> {
    let mut evaluator = Evaluator {
        tree,
        work_left: MAX_WORK,
    };
    Some(
        evaluator
            .value(
                query,
                Context {
                    node: INFO,
                    position: 1,
                    size: 1,
                },
            )?
            .is_true(),
    )
}

struct Evaluator<'a> {
    tree: &'a Tree,
    work_left: usize,
}

fn in_document_order(mut nodes: Vec<usize>) -> Vec<usize> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

impl Evaluator<'_> {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        Some(())
    }

    fn value(&mut self, expression: &Expression, context: Context) -> Option<Value> {
        let value = match expression {
            Expression::Number(number) => Value::Number(*number),
            Expression::Text(text) => Value::Text(text.to_string()),
            Expression::Context => Value::Nodes(vec![context.node]),
            Expression::Root => Value::Nodes(vec![ROOT]),
            Expression::Chain(first, others) => {
                let mut value = self.value(first, context)?;
                for (operator, operand) in others {
                    value = self.operate(&value, operator, operand, context)?;
                }
                value
            }
            Expression::Union(paths) => {
                let sets = paths
                    .iter()
                    .map(|path| self.value(path, context)?.into_nodes());
                Value::Nodes(in_document_order(
                    sets.collect::<Option<Vec<_>>>()?.concat(),
                ))
            }
            Expression::Negation(operand) => {
                Value::Number(-self.value(operand, context)?.number(self.tree))
            }
            Expression::Call(function, arguments) => {
                let values = arguments
                    .iter()
                    .map(|argument| self.value(argument, context));
                functions::call(
                    function,
                    &values.collect::<Option<Vec<_>>>()?,
                    context,
                    self.tree,
                )?
            }
            Expression::Filter(set, predicates) => {
                let nodes = self.value(set, context)?.into_nodes()?;
                Value::Nodes(self.filter(nodes, predicates)?)
            }
            Expression::Path(start, steps) => {
                let nodes = self.value(start, context)?.into_nodes()?;
                Value::Nodes(
                    steps
                        .iter()
                        .try_fold(nodes, |nodes, step| self.step(&nodes, step))?,
                )
            }
        };
        self.spend(if let Value::Text(text) = &value {
            1 + text.len()
        } else {
            1
        })?;
        Some(value)
    }

    fn operate(
        &mut self,
        left: &Value,
        operator: &str,
        right: &Expression,
        context: Context,
    ) -> Option<Value> {
        let tree = self.tree;
        if (operator == "or" && left.is_true()) || (operator == "and" && !left.is_true()) {
            return Some(Value::Boolean(left.is_true()));
        }
        let right = self.value(right, context)?;
        Some(match operator {
            "or" | "and" => Value::Boolean(right.is_true()),
            "+" => Value::Number(left.number(tree) + right.number(tree)),
            "-" => Value::Number(left.number(tree) - right.number(tree)),
            "*" => Value::Number(left.number(tree) * right.number(tree)),
            "div" => Value::Number(left.number(tree) / right.number(tree)),
            "mod" => Value::Number(left.number(tree) % right.number(tree)),
            _ => {
                let lefts = left.alternatives(&right, tree);
                let rights = right.alternatives(left, tree);
                self.spend(lefts.len().saturating_mul(rights.len()))?;
                Value::Boolean(lefts.iter().any(|left| {
                    rights
                        .iter()
                        .any(|right| left.compares(operator, right, tree))
                }))
            }
        })
    }

    fn step(&mut self, starts: &[usize], step: &Step) -> Option<Vec<usize>> {
        let mut reached = Vec::new();
        for &start in starts {
            let mut nodes = self.tree.along(step.axis, start);
            self.spend(1 + nodes.len())?;
            nodes.retain(|&node| {
                let name = &self.tree.nodes[node].name;
                match step.test {
                    NodeTest::Named(wanted) => name == wanted,
                    NodeTest::Element => !name.is_empty(),
                    NodeTest::Text => name.is_empty() && node != ROOT,
                    NodeTest::Any => true,
                }
            });
            reached.extend(self.filter(nodes, &step.predicates)?);
        }
        Some(in_document_order(reached))
    }

    /// The nodes that pass each predicate in turn. A predicate that is a number names a position.
    fn filter(&mut self, mut nodes: Vec<usize>, predicates: &[Expression]) -> Option<Vec<usize>> {
        for predicate in predicates {
            self.spend(1)?;
            let size = nodes.len();
            for (position, node) in (1..).zip(std::mem::take(&mut nodes)) {
                let is_kept = match self.value(
                    predicate,
                    Context {
                        node,
                        position,
                        size,
                    },
                )? {
                    Value::Number(wanted) => wanted == position as f64,
                    value => value.is_true(),
                };
                if is_kept {
                    nodes.push(node);
                }
            }
        }
        Some(nodes)
    }
}
