//! Reads TOML values, keeping the place of each for error messages.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::Error;
use crate::error::Span;
use crate::expr::{Expr, Kind, Level, Names, Source};

pub(super) fn parse(text: &str) -> Result<Spanned<DeTable<'_>>, Error> {
    DeTable::parse(text).map_err(|error| Error::new(error.message(), &error.span().unwrap_or_default()))
}

#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    value: &'a Spanned<DeValue<'a>>,
    document: &'a str,
}

/// A TOML table.
pub(super) struct Fields<'a> {
    table: &'a DeTable<'a>,
    document: &'a str,
    pub span: Span,
}

impl<'a> Item<'a> {
    pub fn span(self) -> Span {
        self.value.span()
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::new(message, &self.span())
    }

    fn expected(self, what: &str) -> Error {
        self.error(format!("expected {what}, not this {}", self.value.get_ref().type_str()))
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn text(self) -> Result<&'a str, Error> {
        self.value.get_ref().as_str().ok_or_else(|| self.expected("a text in quotes"))
    }

    pub fn flag(self) -> Result<bool, Error> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    fn number(self) -> Option<f64> {
        match self.value.get_ref() {
            DeValue::Integer(integer) => {
                i64::from_str_radix(integer.as_str(), integer.radix()).ok().map(|whole| whole as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok().filter(|number: &f64| number.abs() < 1e300),
            _ => None,
        }
    }

    pub fn range(self) -> Result<[f64; 2], Error> {
        match self.list().into_iter().map(Self::number).collect::<Vec<_>>()[..] {
            [Some(low), Some(high)] if low < high => Ok([low, high]),
            _ => Err(self.error("expected two numbers in rising order, such as [0, 10]")),
        }
    }

    pub fn count(self, most: usize) -> Result<usize, Error> {
        let count = self.number().filter(|number| number.fract() == 0.0).map(|number| number as usize);
        count
            .filter(|count| (1..=most).contains(count))
            .ok_or_else(|| self.error(format!("expected a whole number from 1 to {most}")))
    }

    pub fn choice<T: Copy>(self, what: &str, choices: &[(&str, T)]) -> Result<T, Error> {
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        let word = self.text().map_err(|_| self.expected(&format!("one of \"{}\"", names.join("\", \""))))?;
        let found = choices.iter().find(|(name, _)| *name == word);
        found.map(|(_, choice)| *choice).ok_or_else(|| Error::unknown(what, word, &names, &self.span()))
    }

    /// A value on its own is a list of one.
    pub fn list(self) -> Vec<Self> {
        match self.value.get_ref() {
            DeValue::Array(values) => values.iter().map(|value| Self { value, ..self }).collect(),
            _ => vec![self],
        }
    }

    pub fn entries(self) -> Option<Vec<(&'a str, Self)>> {
        let table = self.value.get_ref().as_table()?;
        Some(table.iter().map(|(key, value)| (key.get_ref().as_ref(), Self { value, ..self })).collect())
    }

    /// Refuses any key that is not in one of the lists.
    pub fn fields(self, known: &[&[&str]]) -> Result<Fields<'a>, Error> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        let known = known.concat();
        match table.keys().find(|key| !known.contains(&key.get_ref().as_ref())) {
            Some(key) => Err(Error::unknown("key", key.get_ref(), &known, &key.span())),
            None => Ok(Fields { table, document: self.document, span: self.span() }),
        }
    }

    pub fn expression(self, names: &Names) -> Result<Expr, Error> {
        let (text, span) = (self.text()?, self.span());
        let start = self.document[span.clone()].find(text).map(|offset| span.start + offset);
        Expr::parse(&Source { text, span, start }, names)
    }

    /// An expression with a value for each run or each instance.
    pub fn detail(self, names: &Names) -> Result<Expr, Error> {
        let expr = self.expression(names)?;
        if expr.level == Level::Cell {
            return Err(self.error("this is aggregated over instances, but a value for each instance is needed here"));
        }
        Ok(expr)
    }

    pub fn require_condition(self, expr: Expr) -> Result<Expr, Error> {
        match expr.kind {
            Kind::Truth | Kind::Unknown => Ok(expr),
            Kind::Number | Kind::Text => Err(self.error("expected a condition, such as \"solver == 'search'\"")),
        }
    }
}

impl<'a> Fields<'a> {
    pub fn root(table: &'a Spanned<DeTable<'a>>, document: &'a str) -> Self {
        Self { table: table.get_ref(), document, span: 0..0 }
    }

    pub fn get(&self, key: &str) -> Option<Item<'a>> {
        self.table.get(key).map(|value| Item { value, document: self.document })
    }

    pub fn require(&self, key: &str) -> Result<Item<'a>, Error> {
        self.get(key).ok_or_else(|| Error::new(format!("the key `{key}` is missing here"), &self.span))
    }

    pub fn read<T>(&self, key: &str, read: impl FnOnce(Item<'a>) -> Result<T, Error>) -> Result<Option<T>, Error> {
        self.get(key).map(read).transpose()
    }

    pub fn text(&self, key: &str) -> Result<Option<String>, Error> {
        Ok(self.read(key, Item::text)?.map(str::to_owned))
    }

    pub fn flag(&self, key: &str) -> Result<bool, Error> {
        Ok(self.read(key, Item::flag)?.unwrap_or(false))
    }

    pub fn list(&self, key: &str) -> Vec<Item<'a>> {
        self.get(key).map_or(Vec::new(), Item::list)
    }

    pub fn filter(&self, names: &Names) -> Result<Option<Expr>, Error> {
        self.read("where", |item| item.require_condition(item.detail(names)?))
    }

    /// Fails on the first of `keys` that is present.
    pub fn refuse(&self, keys: &[&str], why: &str) -> Result<(), Error> {
        match keys.iter().find_map(|key| Some((key, self.get(key)?))) {
            Some((key, item)) => Err(item.error(format!("`{key}` {why}"))),
            None => Ok(()),
        }
    }
}
