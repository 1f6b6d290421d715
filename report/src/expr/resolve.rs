//! Checks a parsed expression, and decides whether each aggregate ranges over seeds or over instances.

use espalier_config::Error;

use super::function::Function;
use super::measures::{PORTFOLIOS, RUN_FUNCTIONS};
use super::syntax::{self, Ast, AstKind};
use super::{Aggregate, Column, Expr, Kind, Level, Names, Node, Operator, Reads, Source};
use crate::{Status, Value};

const SPECIAL_FUNCTIONS: [&str; 10] =
    ["sgm", "solved_by_all", "solved_by_any", "bracket", "runs", "instances", "cell", "wilcoxon", "matches", "extract"];

impl Expr {
    pub(crate) fn parse(source: &Source, names: &Names) -> Result<Self, Error> {
        Resolver { source, names }.resolve(&syntax::parse(source)?)
    }
}

struct Resolver<'a> {
    source: &'a Source<'a>,
    names: &'a Names<'a>,
}

impl Resolver<'_> {
    fn resolve(&self, tree: &Ast) -> Result<Expr, Error> {
        match &tree.form {
            AstKind::Literal(value) => Ok(Expr::constant(value.clone())),
            AstKind::Name(name) => self.names.look_up(name, &self.source.locate(&tree.span)),
            AstKind::Binary(operator, left, right) => self.binary(*operator, left, right),
            AstKind::Call(name, arguments) => self.call(name, arguments, tree),
            AstKind::Lookup(value, changes) => {
                let changes = changes.iter().map(|(name, value)| Ok((self.coordinate(name)?, value.clone())));
                Ok(self.below_cell(value)?.looked_up(changes.collect::<Result<_, Error>>()?, Vec::new()))
            }
        }
    }

    fn binary(&self, operator: Operator, left: &Ast, right: &Ast) -> Result<Expr, Error> {
        let needs_numbers = operator.is_arithmetic() || matches!(operator, Operator::And | Operator::Or);
        let operand = |tree| if needs_numbers { self.numeric(tree) } else { self.resolve(tree) };
        let (left_value, right_value) = (operand(left)?, operand(right)?);
        self.check_status(&left_value, right)?;
        self.check_status(&right_value, left)?;
        Ok(Expr::binary(operator, left_value, right_value))
    }

    /// Refuses a misspelt status, which would silently match no run.
    fn check_status(&self, column: &Expr, compared_with: &Ast) -> Result<(), Error> {
        match (column.as_column(), &compared_with.form) {
            (Some(Column::Status), AstKind::Literal(Value::Text(name))) if Status::from_name(name).is_none() => {
                Err(self.source.locate(&compared_with.span).unknown("status", name, Status::ALL.map(Status::name)))
            }
            _ => Ok(()),
        }
    }

    fn call(&self, name: &str, arguments: &[Ast], whole: &Ast) -> Result<Expr, Error> {
        let usage = |form: &str| Err(self.source.error(format!("write this as {form}"), &whole.span));
        if let Some(aggregate) = Aggregate::named(name) {
            return match arguments {
                [argument] => self.aggregate(aggregate, argument),
                [_, _, ..] if name == "min" => usage("min(value), or least(a, b) for the smaller of two"),
                [_, _, ..] if name == "max" => usage("max(value), or greatest(a, b) for the larger of two"),
                [] if name == "count" => usage("count(condition), runs() or instances()"),
                _ => usage(&format!("{name}(value)")),
            };
        }
        if let Some(&(_, function, arity, form)) = RUN_FUNCTIONS.iter().find(|function| function.0 == name) {
            if arguments.len() != arity {
                return usage(form);
            }
            let values = arguments.iter().map(|tree| self.numeric_below_cell(tree));
            return Ok(Expr::of_run(function, values.collect::<Result<_, _>>()?));
        }
        let rivals = &self.names.rivals;
        if let Some(&(_, kind)) = PORTFOLIOS.iter().find(|portfolio| portfolio.0 == name) {
            let [value] = arguments else { return usage(&format!("{name}(value)")) };
            return Ok(Expr::portfolio(kind, self.numeric_below_cell(value)?, rivals));
        }
        let always = Expr::constant(true.into());
        match (name, arguments) {
            ("sgm", [value, Ast { form: AstKind::Literal(Value::Number(shift)), .. }]) if *shift >= 0.0 => {
                self.aggregate(Aggregate::ShiftedGeomean(*shift), value)
            }
            ("sgm", _) => usage("sgm(value, shift), with a number of 0 or more as the shift"),
            ("solved_by_all", []) => Ok(Expr::solved_by_all(rivals)),
            ("solved_by_any", []) => Ok(Expr::solved_by_any(rivals)),
            ("bracket", [Ast { form: AstKind::Literal(Value::Number(seconds)), .. }]) => {
                Ok(Expr::bracket(*seconds, rivals))
            }
            ("bracket", _) => usage("bracket(seconds), with a number"),
            ("runs", []) => Ok(Expr { reads: Reads::TASK, ..always }.over_seeds(Aggregate::Count)),
            ("instances", []) => Ok(always.over_instances(Aggregate::Count)),
            ("runs" | "instances" | "solved_by_all" | "solved_by_any", _) => usage(&format!("{name}()")),
            ("cell", [value]) => Ok(self.resolve(value)?.per_cell()),
            ("cell", _) => usage("cell(value)"),
            ("wilcoxon", [a, b]) => {
                let (a, b) = (self.below_cell(a)?.number_per_instance(), self.below_cell(b)?.number_per_instance());
                let reads = a.reads | b.reads;
                Ok(Expr {
                    node: Node::Wilcoxon(Box::new(a), Box::new(b)),
                    level: Level::Cell,
                    reads,
                    kind: Kind::Number,
                })
            }
            ("wilcoxon", _) => usage("wilcoxon(a, b)"),
            ("matches" | "extract", [text, Ast { form: AstKind::Literal(Value::Text(pattern)), span }]) => {
                let bad = |cause| self.source.error(format!("bad regular expression: {cause}"), span);
                let pattern = regex::Regex::new(pattern).map_err(bad)?;
                let function = if name == "matches" { Function::Matches(pattern) } else { Function::Extract(pattern) };
                Ok(Expr::call(function, vec![self.resolve(text)?]))
            }
            ("matches" | "extract", _) => usage(&format!("{name}(text, 'regular expression')")),
            _ => self.plain_call(name, arguments, whole),
        }
    }

    fn plain_call(&self, name: &str, arguments: &[Ast], whole: &Ast) -> Result<Expr, Error> {
        let Some(signature) = Function::all().find(|signature| signature.name == name) else {
            let plain = Function::all().map(|signature| signature.name);
            let known: Vec<_> = Aggregate::names()
                .chain(plain)
                .chain(RUN_FUNCTIONS.map(|function| function.0))
                .chain(PORTFOLIOS.map(|portfolio| portfolio.0))
                .chain(SPECIAL_FUNCTIONS)
                .collect();
            return Err(self.source.locate(&whole.span).unknown("function", name, known));
        };
        if !signature.arity.contains(&arguments.len()) {
            return Err(self.source.error(format!("write this as {}", signature.usage), &whole.span));
        }
        let needs_numbers = signature.function.kind() == Kind::Number;
        let values = arguments.iter().map(|tree| if needs_numbers { self.numeric(tree) } else { self.resolve(tree) });
        let values: Vec<Expr> = values.collect::<Result<_, _>>()?;
        if name == "in" {
            arguments.iter().try_for_each(|choice| self.check_status(&values[0], choice))?;
        }
        Ok(Expr::call(signature.function, values))
    }

    fn aggregate(&self, aggregate: Aggregate, argument: &Ast) -> Result<Expr, Error> {
        let value = self.below_cell(argument)?;
        if matches!(aggregate, Aggregate::Best | Aggregate::Worst) {
            if value.level == Level::Instance && value.reads_results() {
                let advice = "this has one value for each instance, so there is no run to pick: \
                              use min() or max() over instances, or put brackets last, as in best(x)[solver = '…']";
                return Err(self.source.error(advice, &argument.span));
            }
            return Ok(Expr { reads: value.reads | Reads::RESULT | Reads::VALID_RESULT, ..value }.over_seeds(aggregate));
        }
        self.refuse_text(&value, argument)?;
        if aggregate.takes_condition() && value.kind == Kind::Number {
            return Err(self.source.error("expected a condition, such as `x > 0` or `has(x)`", &argument.span));
        }
        let over_seeds = value.level == Level::Run && !matches!(aggregate, Aggregate::CiLow | Aggregate::CiHigh);
        Ok(if over_seeds { value.over_seeds(aggregate) } else { value.over_instances(aggregate) })
    }

    fn coordinate(&self, tree: &Ast) -> Result<Column, Error> {
        let origin = self.source.locate(&tree.span);
        let column = if let AstKind::Name(name) = &tree.form { Some(self.names.column(name, &origin)?) } else { None };
        column
            .filter(|column| column.reads().any_of(Reads::INSTANCE | Reads::SETTING) || *column == Column::Grid)
            .ok_or_else(|| origin.error("only the instance, the solver, their parameters or the grid can be changed"))
    }

    fn below_cell(&self, tree: &Ast) -> Result<Expr, Error> {
        let value = self.resolve(tree)?;
        if value.level == Level::Cell {
            return Err(self.source.error("this is already aggregated over seeds and over instances", &tree.span));
        }
        Ok(value)
    }

    fn numeric_below_cell(&self, tree: &Ast) -> Result<Expr, Error> {
        let value = self.below_cell(tree)?;
        self.refuse_text(&value, tree)?;
        Ok(value)
    }

    fn numeric(&self, tree: &Ast) -> Result<Expr, Error> {
        let value = self.resolve(tree)?;
        self.refuse_text(&value, tree)?;
        Ok(value)
    }

    fn refuse_text(&self, value: &Expr, tree: &Ast) -> Result<(), Error> {
        if value.kind == Kind::Text {
            return Err(self.source.error("this is a text, where a number or a condition is needed", &tree.span));
        }
        Ok(())
    }
}
