//! Text to a tree, by precedence climbing.

use espalier_config::{Error, Origin};

use crate::Value;

type Span = std::ops::Range<usize>;

/// Bounds the depth of the tree, and so of every recursion over it.
const MAX_TERMS: usize = 200;

/// The text of an expression, and where it stands in the experiment file.
#[derive(Clone, Debug)]
pub(crate) struct Source<'a> {
    pub text: &'a str,
    /// Of the whole TOML string.
    pub origin: Origin,
    /// Where `text` starts, unless the file spells it with escapes.
    pub start: Option<usize>,
}

impl Source<'_> {
    pub(super) fn locate(&self, part: &Span) -> Origin {
        self.start.map_or(self.origin.clone(), |start| Origin::File(start + part.start..start + part.end))
    }

    pub(super) fn error(&self, message: impl ToString, part: &Span) -> Error {
        self.locate(part).error(message)
    }
}

pub(super) struct Ast {
    pub form: AstKind,
    /// Within the expression's text.
    pub span: Span,
}

pub(super) enum AstKind {
    Literal(Value),
    Name(String),
    Binary(Operator, Box<Ast>, Box<Ast>),
    Call(String, Vec<Ast>),
    /// `value[name = literal, …]`
    Lookup(Box<Ast>, Vec<(Ast, Value)>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Operator {
    pub(super) fn is_arithmetic(self) -> bool {
        matches!(self, Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Power)
    }
}

const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const SIGN: u8 = 7;

/// With how tightly each binds. A spelling comes before any that is a prefix of it.
const OPERATORS: [(&str, Operator, u8); 15] = [
    ("or", Operator::Or, 1),
    ("||", Operator::Or, 1),
    ("and", Operator::And, 2),
    ("&&", Operator::And, 2),
    ("==", Operator::Equal, COMPARISON),
    ("!=", Operator::Unequal, COMPARISON),
    ("<=", Operator::AtMost, COMPARISON),
    (">=", Operator::AtLeast, COMPARISON),
    ("<", Operator::Less, COMPARISON),
    (">", Operator::Greater, COMPARISON),
    ("+", Operator::Add, 5),
    ("-", Operator::Subtract, 5),
    ("*", Operator::Multiply, 6),
    ("/", Operator::Divide, 6),
    ("^", Operator::Power, 8),
];

pub(super) fn parse(source: &Source) -> Result<Ast, Error> {
    let mut parser = Parser { source, position: 0, terms: 0 };
    let tree = parser.expression(0)?;
    match parser.rest().chars().next() {
        None => Ok(tree),
        Some('=') => Err(parser.error("write `==` to compare")),
        Some(_) => Err(parser.expected("an operator")),
    }
}

struct Parser<'a> {
    source: &'a Source<'a>,
    position: usize,
    terms: usize,
}

fn is_name_part(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '.'
}

impl<'a> Parser<'a> {
    fn expression(&mut self, weakest: u8) -> Result<Ast, Error> {
        let start = self.start();
        let mut left = self.operand()?;
        let mut compared = false;
        loop {
            let form = if weakest <= COMPARISON && self.eat("in") {
                self.membership(left)?
            } else if weakest <= COMPARISON && self.eat("not in") {
                let form = self.membership(left)?;
                AstKind::Call("not".into(), vec![Ast { form, span: start..self.position }])
            } else if let Some(&(_, operator, strength)) =
                OPERATORS.iter().find(|(spelling, _, strength)| *strength >= weakest && self.eat(spelling))
            {
                if strength == COMPARISON && std::mem::replace(&mut compared, true) {
                    return Err(self.error("comparisons do not chain: join them with `and`"));
                }
                let right = self.expression(if operator == Operator::Power { SIGN } else { strength + 1 })?;
                AstKind::Binary(operator, Box::new(left), Box::new(right))
            } else {
                return Ok(left);
            };
            left = self.tree(form, start)?;
        }
    }

    fn membership(&mut self, item: Ast) -> Result<AstKind, Error> {
        self.require("[")?;
        let mut arguments = vec![item];
        arguments.extend(self.list("]", |parser| parser.expression(0))?);
        Ok(AstKind::Call("in".into(), arguments))
    }

    fn operand(&mut self) -> Result<Ast, Error> {
        let start = self.start();
        self.count_term()?;
        let form = if self.eat("not") {
            AstKind::Call("not".into(), vec![self.expression(NOT)?])
        } else if let Some(literal) = self.literal()? {
            AstKind::Literal(literal)
        } else if self.eat("-") {
            let sign = Ast { form: AstKind::Literal(Value::Number(-1.0)), span: start..start + 1 };
            AstKind::Binary(Operator::Multiply, Box::new(sign), Box::new(self.expression(SIGN)?))
        } else if self.eat("(") {
            let inner = self.expression(0)?;
            self.require(")")?;
            inner.form
        } else {
            let name = self.name()?;
            if self.eat("(") {
                AstKind::Call(name, self.list(")", |parser| parser.expression(0))?)
            } else {
                AstKind::Name(name)
            }
        };
        let tree = Ast { form, span: start..self.position };
        if !self.eat("[") {
            return Ok(tree);
        }
        let changes = self.list("]", Self::change)?;
        self.tree(AstKind::Lookup(Box::new(tree), changes), start)
    }

    fn change(&mut self) -> Result<(Ast, Value), Error> {
        let start = self.start();
        let name = Ast { form: AstKind::Name(self.name()?), span: start..self.position };
        if !self.eat("==") {
            self.require("=")?;
        }
        let sign = if self.eat("-") { -1.0 } else { 1.0 };
        match self.literal()? {
            Some(Value::Number(number)) => Ok((name, Value::Number(sign * number))),
            Some(value) if sign > 0.0 => Ok((name, value)),
            _ => Err(self.expected("a number, or a text in quotes")),
        }
    }

    fn list<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let mut items = Vec::new();
        let terms_before = self.terms;
        while !self.eat(close) {
            // Only the deepest of the siblings adds to the depth.
            let deepest = std::mem::replace(&mut self.terms, terms_before);
            items.push(item(self)?);
            self.terms = self.terms.max(deepest);
            if !self.eat(",") {
                self.require(close)?;
                break;
            }
        }
        Ok(items)
    }

    fn literal(&mut self) -> Result<Option<Value>, Error> {
        let rest = self.rest();
        if rest.starts_with(['\'', '"']) {
            return Ok(Some(self.quoted()?.into()));
        }
        if rest.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.') {
            let mut previous = ' ';
            let word = self.take_while(|letter| {
                let signs_exponent = matches!((previous, letter), ('e' | 'E', '+' | '-'));
                previous = letter;
                is_name_part(letter) || signs_exponent
            });
            let span = self.position - word.len()..self.position;
            let number: f64 =
                word.parse().map_err(|_| self.source.error(format!("`{word}` is not a number"), &span))?;
            return Ok(Some(number.into()));
        }
        Ok([true, false].into_iter().find(|truth| self.eat(&truth.to_string())).map(Value::Bool))
    }

    /// Any part of a name may be in backticks: ``metric.`nodes left` ``.
    fn name(&mut self) -> Result<String, Error> {
        let mut name = self.take_while(is_name_part).to_owned();
        if self.source.text[self.position..].starts_with('`') {
            name.push_str(self.quoted()?);
        }
        if name.is_empty() { Err(self.expected("a value")) } else { Ok(name) }
    }

    fn quoted(&mut self) -> Result<&'a str, Error> {
        self.position = self.start();
        let (quote, rest) = self.rest().split_at(1);
        let length = rest.find(quote).ok_or_else(|| self.error(format!("this {quote} is never closed")))?;
        self.position += length + 2;
        Ok(&rest[..length])
    }

    fn take_while(&mut self, mut belongs: impl FnMut(char) -> bool) -> &'a str {
        self.position = self.start();
        let rest = self.rest();
        let length = rest.find(|letter| !belongs(letter)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_word = token.ends_with(is_name_part);
        let found = self.rest().strip_prefix(token).is_some_and(|after| !(is_word && after.starts_with(is_name_part)));
        if found {
            self.position = self.start() + token.len();
        }
        found
    }

    fn require(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn tree(&mut self, form: AstKind, start: usize) -> Result<Ast, Error> {
        self.count_term()?;
        Ok(Ast { form, span: start..self.position })
    }

    fn count_term(&mut self) -> Result<(), Error> {
        self.terms += 1;
        if self.terms > MAX_TERMS { Err(self.error("the expression is too long")) } else { Ok(()) }
    }

    fn rest(&self) -> &'a str {
        self.source.text[self.position..].trim_start()
    }

    fn start(&self) -> usize {
        self.source.text.len() - self.rest().len()
    }

    fn expected(&self, what: &str) -> Error {
        match self.rest().chars().next() {
            Some(found) => self.error(format!("expected {what}, found `{found}`")),
            None => self.error(format!("expected {what}, but the expression ends")),
        }
    }

    fn error(&self, message: impl ToString) -> Error {
        match self.rest().chars().next() {
            Some(next) => self.source.error(message, &(self.start()..self.start() + next.len_utf8())),
            None => self.source.origin.error(message),
        }
    }
}
