use espalier_types::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::{Error, ErrorKind, Origin};

#[derive(Clone, Debug)]
pub struct Node {
    pub item: Item,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum Item {
    Scalar(Value),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub origin: Origin,
    pub node: Node,
}

impl Node {
    pub fn parse_document(text: &str) -> Result<Self, Error> {
        let document = DeTable::parse(text).map_err(|error| {
            Origin::File(error.span().unwrap_or(0..0)).with(ErrorKind::Syntax(error.message().to_owned()))
        })?;
        Self::convert(&Spanned::new(0..0, DeValue::Table(document.into_inner())), &|span| Origin::File(span))
    }

    /// Reads the value of `--set`: TOML, a list without its brackets, or else plain text.
    pub fn parse_setting(text: &str, origin: &Origin) -> Self {
        let parse = |text: &str| Self::convert(&DeValue::parse(text).ok()?, &|_| origin.clone()).ok();
        let bare =
            |text: &str| parse(text).unwrap_or(Self { item: Item::Scalar(Value::parse(text)), origin: origin.clone() });
        parse(text).unwrap_or_else(|| {
            let inner = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
            match inner.or(Some(text).filter(|text| text.contains(',') && !text.contains('{'))) {
                Some(list) => Self {
                    item: Item::List(list.split(',').map(str::trim).map(bare).collect()),
                    origin: origin.clone(),
                },
                None => bare(text),
            }
        })
    }

    fn convert(value: &Spanned<DeValue>, locate: &dyn Fn(std::ops::Range<usize>) -> Origin) -> Result<Self, Error> {
        let origin = locate(value.span());
        let item = match value.get_ref() {
            DeValue::String(text) => Item::Scalar(Value::Text(text.to_string())),
            DeValue::Boolean(truth) => Item::Scalar(Value::Bool(*truth)),
            DeValue::Datetime(time) => Item::Scalar(Value::Text(time.to_string())),
            DeValue::Integer(integer) => {
                let parsed = i64::from_str_radix(integer.as_str(), integer.radix());
                Item::Scalar(Value::Int(parsed.map_err(|_| origin.error("this number is too large"))?))
            }
            DeValue::Float(float) => {
                let finite = float.as_str().parse().ok().filter(|number: &f64| number.is_finite());
                Item::Scalar(Value::number(finite.ok_or_else(|| origin.expected("a finite number"))?))
            }
            DeValue::Array(items) => {
                Item::List(items.iter().map(|item| Self::convert(item, locate)).collect::<Result<_, _>>()?)
            }
            DeValue::Table(table) => {
                let entries = table.iter().map(|(key, value)| {
                    Ok(Entry {
                        key: key.get_ref().to_string(),
                        origin: locate(key.span()),
                        node: Self::convert(value, locate)?,
                    })
                });
                Item::Table(entries.collect::<Result<_, _>>()?)
            }
        };
        Ok(Self { item, origin })
    }

    pub fn error(&self, message: impl ToString) -> Error {
        self.origin.error(message)
    }

    pub fn expected(&self, what: impl ToString) -> Error {
        self.origin.expected(what)
    }

    pub fn entries(&self) -> Result<&[Entry], Error> {
        match &self.item {
            Item::Table(entries) => Ok(entries),
            _ => Err(self.expected("a table, such as { key = value }")),
        }
    }

    /// Refuses anything but a table whose keys are all known.
    pub fn expect_keys(&self, known: &[&str]) -> Result<(), Error> {
        match self.entries()?.iter().find(|entry| !known.contains(&entry.key.as_str())) {
            Some(entry) => Err(entry.origin.unknown("key", &entry.key, known)),
            None => Ok(()),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().ok()?.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    pub fn require(&self, key: &str) -> Result<&Self, Error> {
        self.get(key).ok_or_else(|| self.origin.with(ErrorKind::MissingKey(key.to_owned())))
    }

    /// Reads a key that may be absent.
    pub fn read<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).map(read).transpose()
    }

    /// The entries of the table under `key`, if there is one.
    pub fn entries_of(&self, key: &str) -> Result<&[Entry], Error> {
        Ok(self.read(key, Self::entries)?.unwrap_or_default())
    }

    /// The items of a list. Anything else counts as a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.item {
            Item::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn items_of(&self, key: &str) -> &[Self] {
        self.get(key).map_or(&[], Self::items)
    }

    pub fn scalar(&self) -> Result<&Value, Error> {
        match &self.item {
            Item::Scalar(value) => Ok(value),
            _ => Err(self.expected("a single number, text or truth value")),
        }
    }

    pub fn text(&self) -> Result<&str, Error> {
        match &self.item {
            Item::Scalar(Value::Text(text)) if text.contains('\0') => {
                Err(self.error("text cannot hold a NUL character"))
            }
            Item::Scalar(Value::Text(text)) => Ok(text),
            _ => Err(self.expected("text in quotes")),
        }
    }

    /// Text, or a number or truth value as text.
    pub fn word(&self) -> Result<String, Error> {
        match self.scalar()? {
            Value::Text(_) => self.text().map(str::to_owned),
            other => Ok(other.to_string()),
        }
    }

    pub fn flag(&self) -> Result<bool, Error> {
        match self.item {
            Item::Scalar(Value::Bool(truth)) => Ok(truth),
            _ => Err(self.expected("true or false")),
        }
    }

    pub fn integer(&self, range: std::ops::RangeInclusive<i64>) -> Result<i64, Error> {
        match self.item {
            Item::Scalar(Value::Int(integer)) if range.contains(&integer) => Ok(integer),
            _ if *range.end() == i64::MAX => {
                Err(self.expected(format!("a whole number of at least {}", range.start())))
            }
            _ => Err(self.expected(format!("a whole number from {} to {}", range.start(), range.end()))),
        }
    }

    /// Sets a key of a table. A node that is no table is refused later, when it is read.
    pub fn set(&mut self, key: &str, origin: &Origin, node: Self) {
        if let Item::Table(entries) = &mut self.item {
            let entry = Entry { key: key.to_owned(), origin: origin.clone(), node };
            match entries.iter_mut().find(|entry| entry.key == key) {
                Some(existing) => *existing = entry,
                None => entries.push(entry),
            }
        }
    }

    pub fn remove(&mut self, key: &str) {
        if let Item::Table(entries) = &mut self.item {
            entries.retain(|entry| entry.key != key);
        }
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Self> {
        let Item::Table(entries) = &mut self.item else { return None };
        entries.iter_mut().find(|entry| entry.key == key).map(|entry| &mut entry.node)
    }

    /// Sets a value deep inside, and makes the tables on the way.
    pub fn set_path(&mut self, path: &[&str], origin: &Origin, node: Self) {
        match path {
            [] => *self = node,
            [key] => self.set(key, origin, node),
            [key, rest @ ..] => {
                if self.get(key).is_none() {
                    self.set(key, origin, Self { item: Item::Table(Vec::new()), origin: origin.clone() });
                }
                if let Some(inner) = self.get_mut(key) {
                    inner.set_path(rest, origin, node);
                }
            }
        }
    }

    /// The list under `key`, after making a single value there a list of one.
    pub fn list_mut(&mut self, key: &str) -> Option<&mut Vec<Self>> {
        let node = self.get_mut(key)?;
        if !matches!(node.item, Item::List(_)) {
            node.item = Item::List(vec![node.clone()]);
        }
        match &mut node.item {
            Item::List(items) => Some(items),
            _ => None,
        }
    }
}
