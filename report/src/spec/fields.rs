//! Reads the kinds of value that only a report's declaration has.

use espalier_config::{Error, Item, Node, Origin};

use crate::error::span_of;
use crate::expr::{Expr, Kind, Level, Names, Source};

pub(super) trait ReportNode {
    fn is_table(&self) -> bool;
    fn text_of(&self, key: &str) -> Result<Option<String>, Error>;
    fn flag_of(&self, key: &str) -> Result<bool, Error>;
    fn range(&self) -> Result<[f64; 2], Error>;
    fn choice<T: Copy>(&self, what: &str, choices: &[(&str, T)]) -> Result<T, Error>;
    /// Fails on the first of `keys` that is present.
    fn refuse(&self, keys: &[&str], why: &str) -> Result<(), Error>;
    fn expression(&self, names: &Names) -> Result<Expr, Error>;
    /// An expression with a value for each run or each instance.
    fn detail(&self, names: &Names) -> Result<Expr, Error>;
    fn require_condition(&self, expr: Expr) -> Result<Expr, Error>;
    /// A condition on runs or instances.
    fn condition(&self, names: &Names) -> Result<Expr, Error>;
}

impl ReportNode for Node {
    fn is_table(&self) -> bool {
        matches!(self.item, Item::Table(_))
    }

    fn text_of(&self, key: &str) -> Result<Option<String>, Error> {
        Ok(self.read(key, Self::text)?.map(str::to_owned))
    }

    fn flag_of(&self, key: &str) -> Result<bool, Error> {
        Ok(self.read(key, Self::flag)?.unwrap_or(false))
    }

    fn range(&self) -> Result<[f64; 2], Error> {
        let number = |node: &Self| node.scalar().ok()?.as_f64().filter(|number| number.abs() < 1e300);
        match self.items().iter().map(number).collect::<Vec<_>>()[..] {
            [Some(low), Some(high)] if low < high => Ok([low, high]),
            _ => Err(self.expected("two numbers in rising order, such as [0, 10]")),
        }
    }

    fn choice<T: Copy>(&self, what: &str, choices: &[(&str, T)]) -> Result<T, Error> {
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        let word = self.text().map_err(|_| self.expected(format!("one of \"{}\"", names.join("\", \""))))?;
        let found = choices.iter().find(|(name, _)| *name == word);
        found.map(|(_, choice)| *choice).ok_or_else(|| self.origin.unknown(what, word, names))
    }

    fn refuse(&self, keys: &[&str], why: &str) -> Result<(), Error> {
        match keys.iter().find_map(|key| Some((key, self.get(key)?))) {
            Some((key, node)) => Err(node.error(format!("`{key}` {why}"))),
            None => Ok(()),
        }
    }

    fn expression(&self, names: &Names) -> Result<Expr, Error> {
        let (text, span) = (self.text()?, span_of(&self.origin));
        let start = names.document[span.clone()].find(text).map(|offset| span.start + offset);
        Expr::parse(&Source { text, origin: Origin::File(span), start }, names)
    }

    fn detail(&self, names: &Names) -> Result<Expr, Error> {
        let expr = self.expression(names)?;
        if expr.level == Level::Cell {
            return Err(self.error("this is aggregated over instances, but a value for each instance is needed here"));
        }
        Ok(expr)
    }

    fn require_condition(&self, expr: Expr) -> Result<Expr, Error> {
        match expr.kind {
            Kind::Boolean | Kind::Unknown => Ok(expr),
            Kind::Number | Kind::Text => Err(self.expected("a condition, such as \"solver == 'search'\"")),
        }
    }

    fn condition(&self, names: &Names) -> Result<Expr, Error> {
        self.require_condition(self.detail(names)?)
    }
}
