//! The grammar of XPath 1.0, without variables and namespaces.

use super::tokens::{self, Token};
use super::tree::Axis;

/// Queries come from the network, and both parsing and evaluation recurse.
const MAX_DEPTH: usize = 32;
/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 6] = [
    &["or"],
    &["and"],
    &["=", "!="],
    &["<", "<=", ">", ">="],
    &["+", "-"],
    &["*", "div", "mod"],
];
const NODE_TYPES: [&str; 2] = ["node", "text"];

/// A parsed query, or a part of one.
pub(super) enum Expression<'a> {
    Number(f64),
    Text(&'a str),
    /// The node that the expression is about.
    Context,
    Root,
    /// Operators that bind equally, applied from the left.
    Chain(Box<Self>, Vec<(&'a str, Self)>),
    Union(Vec<Self>),
    Negation(Box<Self>),
    Call(&'a str, Vec<Self>),
    /// A set of nodes, and predicates on it.
    Filter(Box<Self>, Vec<Self>),
    Path(Box<Self>, Vec<Step<'a>>),
}

/// One step of a path, such as `child::channel[label='Cz']`.
pub(super) struct Step<'a> {
    /// The direction in which it goes.
    pub axis: Axis,
    /// Which of the nodes on that axis it takes.
    pub test: NodeTest<'a>,
    /// The conditions in brackets, applied in turn.
    pub predicates: Vec<Expression<'a>>,
}

/// Which nodes a step takes: those of a name, `*`, `text()` or `node()`.
pub(super) enum NodeTest<'a> {
    Named(&'a str),
    Element,
    Text,
    Any,
}

impl Step<'_> {
    fn any_along(axis: Axis) -> Self {
        Self {
            axis,
            test: NodeTest::Any,
            predicates: Vec::new(),
        }
    }
}

/// `None` if it is no expression.
pub(super) fn parse(query: &str) -> Option<Expression<'_>> {
    let tokens = tokens::split(query)?;
    let mut parser = Parser {
        rest: &tokens,
        depth: 0,
    };
    parser.expression().filter(|_| parser.rest.is_empty())
}

struct Parser<'t, 'a> {
    rest: &'t [Token<'a>],
    depth: usize,
}

impl<'a> Parser<'_, 'a> {
    /// Passes the next token if it is this symbol.
    fn take(&mut self, symbol: &str) -> Option<()> {
        let (_, rest) = self
            .rest
            .split_first()
            .filter(|(next, _)| **next == Token::Symbol(symbol))?;
        self.rest = rest;
        Some(())
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Option<Expression<'a>>) -> Option<Expression<'a>> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let expression = parse(self);
        self.depth -= 1;
        expression
    }

    fn expression(&mut self) -> Option<Expression<'a>> {
        self.nested(|parser| parser.chain(0))
    }

    fn chain(&mut self, level: usize) -> Option<Expression<'a>> {
        let Some(operators) = OPERATORS.get(level) else {
            return self.unary();
        };
        let first = self.chain(level + 1)?;
        let mut others = Vec::new();
        while let [Token::Name(operator) | Token::Symbol(operator), rest @ ..] = self.rest
            && operators.contains(operator)
        {
            self.rest = rest;
            others.push((*operator, self.chain(level + 1)?));
        }
        Some(if others.is_empty() {
            first
        } else {
            Expression::Chain(first.into(), others)
        })
    }

    fn unary(&mut self) -> Option<Expression<'a>> {
        if self.take("-").is_some() {
            return Some(Expression::Negation(self.nested(Self::unary)?.into()));
        }
        let mut paths = vec![self.path()?];
        while self.take("|").is_some() {
            paths.push(self.path()?);
        }
        if paths.len() == 1 {
            paths.pop()
        } else {
            Some(Expression::Union(paths))
        }
    }

    fn path(&mut self) -> Option<Expression<'a>> {
        let mut steps = Vec::new();
        let start = match self.rest {
            [
                Token::Symbol("/"),
                Token::Name(_) | Token::Symbol("*" | "." | ".." | "@"),
                ..,
            ]
            | [Token::Symbol("//"), ..] => Expression::Root,
            [Token::Symbol("/"), ..] => return self.take("/").map(|()| Expression::Root),
            [Token::Name(name), Token::Symbol("("), ..] if !NODE_TYPES.contains(name) => {
                self.filter()?
            }
            [Token::Number(_) | Token::Text(_) | Token::Symbol("("), ..] => self.filter()?,
            _ => {
                steps.push(self.step()?);
                Expression::Context
            }
        };
        loop {
            if self.take("//").is_some() {
                steps.push(Step::any_along(Axis::DescendantOrSelf));
            } else if self.take("/").is_none() {
                return Some(if steps.is_empty() {
                    start
                } else {
                    Expression::Path(start.into(), steps)
                });
            }
            steps.push(self.step()?);
        }
    }

    fn filter(&mut self) -> Option<Expression<'a>> {
        let primary = match *self.rest.split_off_first()? {
            Token::Number(number) => Expression::Number(number),
            Token::Text(text) => Expression::Text(text),
            Token::Name(function) => Expression::Call(function, self.arguments()?),
            Token::Symbol(_) => {
                let inner = self.expression()?;
                self.take(")")?;
                inner
            }
        };
        let predicates = self.predicates()?;
        Some(if predicates.is_empty() {
            primary
        } else {
            Expression::Filter(primary.into(), predicates)
        })
    }

    fn arguments(&mut self) -> Option<Vec<Expression<'a>>> {
        self.take("(")?;
        let mut arguments = Vec::new();
        while self.take(")").is_none() {
            if !arguments.is_empty() {
                self.take(",")?;
            }
            arguments.push(self.expression()?);
        }
        Some(arguments)
    }

    fn step(&mut self) -> Option<Step<'a>> {
        let (axis, length) = match self.rest {
            [Token::Symbol("."), ..] => {
                return self.take(".").map(|()| Step::any_along(Axis::Itself));
            }
            [Token::Symbol(".."), ..] => {
                return self.take("..").map(|()| Step::any_along(Axis::Parent));
            }
            [Token::Symbol("@"), ..] => (Axis::Attribute, 1),
            [Token::Name(name), Token::Symbol("::"), ..] => (Axis::named(name)?, 2),
            _ => (Axis::Child, 0),
        };
        self.rest = &self.rest[length..];
        let (test, length) = match self.rest {
            [
                Token::Name("node"),
                Token::Symbol("("),
                Token::Symbol(")"),
                ..,
            ] => (NodeTest::Any, 3),
            [
                Token::Name("text"),
                Token::Symbol("("),
                Token::Symbol(")"),
                ..,
            ] => (NodeTest::Text, 3),
            [Token::Name(name), ..] => (NodeTest::Named(name), 1),
            [Token::Symbol("*"), ..] => (NodeTest::Element, 1),
            _ => return None,
        };
        self.rest = &self.rest[length..];
        Some(Step {
            axis,
            test,
            predicates: self.predicates()?,
        })
    }

    fn predicates(&mut self) -> Option<Vec<Expression<'a>>> {
        let mut predicates = Vec::new();
        while self.take("[").is_some() {
            predicates.push(self.expression()?);
            self.take("]")?;
        }
        Some(predicates)
    }
}
