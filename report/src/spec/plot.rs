//! `[[plot]]`.

use super::fields::{Fields, Item};
use super::key::plain_label;
use super::{Key, Selection};
use crate::Error;
use crate::expr::{Column, Expr, Kind, Names, Source};

const CHART_KEYS: &[&str] = &["x_label", "y_label", "x_range", "y_range", "log", "pool"];
/// Each kind with the keys that only some kinds have.
const KINDS: [(&str, &[&str]); 9] = [
    ("profile", &["value", "solved"]),
    ("solved", &["value", "solved"]),
    ("convergence", &[]),
    ("box", &["value", "x", "per"]),
    ("histogram", &["value", "bins", "per"]),
    ("line", &["x", "y", "interval"]),
    ("bar", &["x", "y", "interval"]),
    ("scatter", &["x", "y", "per"]),
    ("solution", &["panels", "per_row", "labels"]),
];

pub(crate) struct PlotSpec {
    pub selection: Selection,
    /// What tells lines, or panels, apart.
    pub series: Vec<Key>,
    pub pool: bool,
    pub x: AxisSpec,
    pub y: AxisSpec,
    pub kind: PlotKind,
}

pub(crate) struct AxisSpec {
    pub label: Option<String>,
    /// `None` leaves it to the kind of plot.
    pub log: Option<bool>,
    pub range: Option<[f64; 2]>,
}

#[derive(Clone)]
pub(crate) struct Quantity {
    pub label: String,
    pub value: Expr,
}

pub(crate) enum PlotKind {
    Profile { value: Quantity, solved: Expr },
    Solved { time: Quantity, solved: Expr },
    Convergence,
    Box { value: Quantity, x: Option<Key>, per_run: Option<bool> },
    Histogram { value: Quantity, bins: Option<usize>, per_run: Option<bool> },
    Trend { x: Key, y: Vec<Quantity>, interval: bool, bars: bool },
    Scatter { x: Quantity, y: Quantity, per_run: Option<bool> },
    Solution(Gallery),
}

pub(crate) struct Gallery {
    pub panels: usize,
    pub per_row: Option<usize>,
    pub labels: Option<bool>,
}

impl PlotSpec {
    pub(super) fn read(item: Item, names: &Names, taken: &mut Vec<String>) -> Result<Self, Error> {
        let mut particular: Vec<&str> = KINDS.iter().flat_map(|(_, keys)| *keys).chain(CHART_KEYS).copied().collect();
        particular.sort_unstable();
        particular.dedup();
        let fields = item.fields(&[Selection::KEYS, &["kind", "series"], &particular])?;
        let selection = Selection::read(&fields, names, taken)?;
        let (kind, own_keys) = fields.require("kind")?.choice("kind of plot", &KINDS.map(|kind| (kind.0, kind)))?;
        let is_chart = kind != "solution";
        particular.retain(|key| !(own_keys.contains(key) || is_chart && CHART_KEYS.contains(key)));
        fields.refuse(&particular, &format!("does not go with `kind = \"{kind}\"`"))?;

        let logs = [("none", (false, false)), ("x", (true, false)), ("y", (false, true)), ("xy", (true, true))];
        let (x_log, y_log) = fields.read("log", |item| item.choice("axes", &logs))?.unzip();
        let (mut series, pool) = (fields.keys("series", names)?, fields.flag("pool")?);
        let kind = PlotKind::read(kind, &fields, names)?;
        if is_chart && !pool && fields.get("series").is_none() {
            series.extend(kind.default_series().map(|column| Key::column("solver", column)));
        }
        Ok(Self {
            selection,
            series,
            pool,
            x: AxisSpec { label: fields.text("x_label")?, log: x_log, range: fields.read("x_range", Item::range)? },
            y: AxisSpec { label: fields.text("y_label")?, log: y_log, range: fields.read("y_range", Item::range)? },
            kind,
        })
    }
}

impl PlotKind {
    /// What the x axis already tells apart needs no series.
    fn default_series(&self) -> Option<Column> {
        match self {
            Self::Trend { x, .. } if matches!(x.value.as_column(), Some(Column::Solver | Column::Setting)) => None,
            Self::Trend { x, .. } if x.is_setting() => Some(Column::Solver),
            _ => Some(Column::Setting),
        }
    }

    fn read(kind: &str, fields: &Fields, names: &Names) -> Result<Self, Error> {
        let built_in = |text| Expr::parse(&Source { text, span: fields.span.clone(), start: None }, names);
        let quantity = |item| Quantity::read(item, |item| item.detail(names));
        let value_or = |label: &str, text| match fields.get("value") {
            Some(item) => quantity(item),
            None => Ok(Quantity { label: label.into(), value: built_in(text)? }),
        };
        let solved_or = |text| match fields.get("solved") {
            Some(item) => item.require_condition(item.detail(names)?),
            None => built_in(text),
        };
        let gap = || value_or("gap to best found (%)", "gap(objective, run.best_found)");
        let per_run = fields.read("per", |item| item.choice("unit", &[("instance", false), ("run", true)]))?;
        let count = |key, most| fields.read(key, |item| item.count(most));
        Ok(match kind {
            "profile" => Self::Profile {
                value: value_or("time", "wall_s")?,
                solved: solved_or("status in ['optimal', 'feasible', 'infeasible', 'done']")?,
            },
            "solved" => Self::Solved {
                time: value_or("time (s)", "wall_s")?,
                solved: solved_or("status in ['optimal', 'infeasible', 'done']")?,
            },
            "convergence" => Self::Convergence,
            "box" => Self::Box { value: gap()?, x: fields.read("x", |item| Key::read(item, names, false))?, per_run },
            "histogram" => Self::Histogram { value: gap()?, bins: count("bins", 200)?, per_run },
            "scatter" => {
                Self::Scatter { x: quantity(fields.require("x")?)?, y: quantity(fields.require("y")?)?, per_run }
            }
            "solution" => Self::Solution(Gallery {
                panels: count("panels", 100)?.unwrap_or(12),
                per_row: count("per_row", 100)?,
                labels: fields.read("labels", Item::flag)?,
            }),
            _ => {
                let (list, interval) = (fields.require("y")?, fields.flag("interval")?);
                let value = |item: Item| if interval { item.detail(names) } else { item.expression(names) };
                let y =
                    list.list().into_iter().map(|item| Quantity::read(item, value)).collect::<Result<Vec<_>, _>>()?;
                if y.is_empty() {
                    return Err(list.error("there is nothing to plot"));
                }
                Self::Trend { x: Key::read(fields.require("x")?, names, false)?, y, interval, bars: kind == "bar" }
            }
        })
    }
}

impl Quantity {
    fn read(item: Item, parse: impl Fn(Item) -> Result<Expr, Error>) -> Result<Self, Error> {
        let fields = item.is_table().then(|| item.fields(&[&["value", "label"]])).transpose()?;
        let (item, label) = match fields {
            Some(fields) => (fields.require("value")?, fields.text("label")?),
            None => (item, None),
        };
        let value = parse(item)?;
        if value.kind == Kind::Text {
            return Err(item.error("this is a text, where a number is needed"));
        }
        Ok(Self { label: label.unwrap_or(plain_label(item.text()?).text), value })
    }
}
