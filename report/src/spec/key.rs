//! What tables and plots have in common: which runs they take, and how they group them.

use super::fields::{Fields, Item};
use crate::Error;
use crate::expr::{Column, Expr, Names, Reads};
use crate::table::{Format, Label};

/// Something to group runs by.
#[derive(Clone)]
pub(crate) struct Key {
    pub label: Label,
    pub value: Expr,
    pub format: Option<Format>,
    pub sort: Sort,
    /// The label of a row that sums up each group.
    pub subtotal: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sort {
    Grid,
    Ascending,
    Descending,
}

/// The name of a table or plot, and its runs.
pub(crate) struct Selection {
    pub name: String,
    pub caption: String,
    pub note: Option<String>,
    pub filter: Option<Expr>,
    /// There is one table or plot for each combination of these.
    pub split: Vec<Key>,
}

impl Key {
    pub fn column(label: &str, column: Column) -> Self {
        Self::new(label.into(), Expr::column(column))
    }

    fn new(label: Label, value: Expr) -> Self {
        Self { label, value, format: None, sort: Sort::Grid, subtotal: None }
    }

    pub(super) fn read(item: Item, names: &Names, is_row: bool) -> Result<Self, Error> {
        if !item.is_table() {
            return Ok(Self::new(plain_label(item.text()?), item.detail(names)?));
        }
        let fields =
            item.fields(&[&["value", "label", "tex", "format", "sort"], if is_row { &["subtotal"] } else { &[] }])?;
        let value = fields.require("value")?;
        let sorts = [("grid", Sort::Grid), ("ascending", Sort::Ascending), ("descending", Sort::Descending)];
        Ok(Self {
            label: fields.label()?.unwrap_or(plain_label(value.text()?)),
            value: value.detail(names)?,
            format: fields.format()?,
            sort: fields.read("sort", |item| item.choice("order", &sorts))?.unwrap_or(Sort::Grid),
            subtotal: fields.text("subtotal")?,
        })
    }

    /// Whether it depends on the solver's setting and nothing else.
    pub fn is_setting(&self) -> bool {
        self.value.reads == Reads::SETTING
    }
}

/// An expression as its own label, less the prefix of a lone name.
pub(super) fn plain_label(expression: &str) -> Label {
    let is_name = expression.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter));
    expression.split_once('.').filter(|_| is_name).map_or(expression, |(_, name)| name).into()
}

impl Fields<'_> {
    pub fn keys(&self, key: &str, names: &Names) -> Result<Vec<Key>, Error> {
        self.list(key).into_iter().map(|item| Key::read(item, names, key == "rows")).collect()
    }

    pub fn label(&self) -> Result<Option<Label>, Error> {
        let (text, tex) = (self.text("label")?, self.text("tex")?);
        if text.is_none() {
            self.refuse(&["tex"], "needs a `label` beside it, for the formats other than LaTeX")?;
        }
        Ok(text.map(|text| Label { text, tex }))
    }

    pub fn format(&self) -> Result<Option<Format>, Error> {
        self.read("format", |item| {
            let hint = "expected a number format such as \".2f\", \",.0f\", \"+.1f%\", \".3g\" or \".1e\"";
            Format::parse(item.text().map_err(|_| item.error(hint))?).ok_or_else(|| item.error(hint))
        })
    }
}

impl Selection {
    pub(super) const KEYS: &'static [&'static str] = &["name", "caption", "note", "where", "split"];

    /// `taken` holds the names of the earlier tables, or plots.
    pub(super) fn read(fields: &Fields, names: &Names, taken: &mut Vec<String>) -> Result<Self, Error> {
        let item = fields.require("name")?;
        let name = item.text()?;
        let fits = name.starts_with(char::is_alphanumeric) && name.chars().all(crate::folder::is_safe_in_name);
        if !fits || name.len() > 100 {
            let rule =
                "a name becomes a file name: use at most 100 letters, digits, - _ and ., and put a title in `caption`";
            return Err(item.error(rule));
        }
        if taken.contains(&name.to_lowercase()) {
            return Err(item.error(format!("the name `{name}` is already in use")));
        }
        taken.push(name.to_lowercase());
        Ok(Self {
            name: name.to_owned(),
            caption: fields.text("caption")?.unwrap_or_default(),
            note: fields.text("note")?,
            filter: fields.filter(names)?,
            split: fields.keys("split", names)?,
        })
    }
}
