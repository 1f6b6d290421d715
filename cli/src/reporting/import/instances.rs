//! The instances of a campaign, and how a row of results names one.

use std::collections::{BTreeMap, HashMap};

use espalier_coordinator::plan::{Plan, Task};
use espalier_report::names_same_instance;
use espalier_types::Value;
use espalier_types::suggest::nearest;
use serde::{Deserialize, Serialize};

/// What a stored row knows its instance by. It holds as long as the instance stays in the campaign unchanged.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct InstanceKey {
    problem: String,
    instance: String,
    parameters: BTreeMap<String, String>,
    digest: Option<String>,
}

pub struct Instance<'a> {
    pub key: InstanceKey,
    /// One of its tasks in each grid that has it.
    pub tasks: Vec<Task<'a>>,
    /// The limit that all its tasks have, if they agree.
    pub time_limit_s: Option<f64>,
}

pub struct Instances<'a> {
    all: Vec<Instance<'a>>,
    by_key: HashMap<InstanceKey, usize>,
    /// By the label up to its first dot, which all the names of an instance share.
    by_stem: HashMap<&'a str, Vec<usize>>,
}

/// What a row says of its instance. `None` is a column that the file lacks.
pub struct Query<'a> {
    pub problem: Option<&'a str>,
    pub label: Option<&'a str>,
    pub parameters: Vec<(&'a str, &'a str)>,
}

pub enum Mismatch {
    /// With the near miss, if there is one.
    Unknown(Option<String>),
    /// Two of the instances that fit.
    Ambiguous([String; 2]),
}

fn stem(label: &str) -> &str {
    label.split('.').next().unwrap_or(label)
}

impl<'a> Instances<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        let mut instances = Self { all: Vec::new(), by_key: HashMap::new(), by_stem: HashMap::new() };
        for task in plan.tasks() {
            let key = InstanceKey {
                problem: task.grid.problem.clone(),
                instance: task.instance_label().to_owned(),
                parameters: task.params().map(|(name, value)| (name.to_owned(), value.to_string())).collect(),
                digest: task.instance_digest().map(|digest| digest.to_string()),
            };
            let time_limit_s = task.limits().wall_s;
            let position = *instances.by_key.entry(key).or_insert_with_key(|key| {
                instances.by_stem.entry(stem(task.instance_label())).or_default().push(instances.all.len());
                instances.all.push(Instance { key: key.clone(), tasks: Vec::new(), time_limit_s });
                instances.all.len() - 1
            });
            let instance = &mut instances.all[position];
            instance.time_limit_s = instance.time_limit_s.filter(|_| instance.time_limit_s == time_limit_s);
            if instance.tasks.iter().all(|other| other.grid.name != task.grid.name) {
                instance.tasks.push(task);
            }
        }
        instances
    }

    pub fn iter(&self) -> impl Iterator<Item = &Instance<'a>> {
        self.all.iter()
    }

    pub fn get(&self, key: &InstanceKey) -> Option<&Instance<'a>> {
        self.by_key.get(key).map(|&position| &self.all[position])
    }

    /// A label may have a folder before it, and may lack or add the ending of its file.
    pub fn find(&self, query: &Query) -> Result<&Instance<'a>, Mismatch> {
        let named: Vec<&Instance> = match query.label {
            None => self.all.iter().collect(),
            Some(label) => {
                let name = label.rsplit(['/', '\\']).next().unwrap_or(label);
                let exact: fn(&str, &str) -> bool = |a, b| a == b;
                let ways = [(label, exact), (label, names_same_instance), (name, exact), (name, names_same_instance)];
                let mut found = ways.into_iter().map(|(name, matches)| {
                    let candidates =
                        self.by_stem.get(stem(name)).into_iter().flatten().map(|&position| &self.all[position]);
                    candidates.filter(|instance| matches(&instance.key.instance, name)).collect::<Vec<_>>()
                });
                found.find(|found| !found.is_empty()).ok_or(Mismatch::Unknown(None))?
            }
        };
        let mut fitting = named.iter().filter(|instance| instance.fits(query));
        match (fitting.next(), fitting.next()) {
            (Some(only), None) => Ok(only),
            (Some(first), Some(second)) => Err(Mismatch::Ambiguous([first.describe(), second.describe()])),
            (None, _) => Err(Mismatch::Unknown(named.first().map(|instance| instance.describe()))),
        }
    }

    /// The label that `label` may be a misspelling of.
    pub fn near_miss(&self, label: &str) -> Option<String> {
        let labels: Vec<&str> = self.all.iter().map(|instance| instance.key.instance.as_str()).collect();
        // Without their endings, since a shared `.mps` would make any two short names alike.
        let stems: Vec<&str> = labels.iter().copied().map(stem).collect();
        let nearest = nearest(stem(label), &stems)?;
        labels.into_iter().find(|label| stem(label) == nearest).map(str::to_owned)
    }
}

impl Instance<'_> {
    pub fn describe(&self) -> String {
        format!("{} {}", self.key.problem, self.tasks[0].describe_instance()).trim().to_owned()
    }

    /// An empty field fits only an instance that lacks the parameter.
    fn fits(&self, query: &Query) -> bool {
        let fits = |&(name, field): &(&str, &str)| match self.key.parameters.get(name) {
            Some(value) => value == field || (!field.is_empty() && Value::parse(value) == super::columns::value(field)),
            None => field.is_empty(),
        };
        query.problem.is_none_or(|problem| problem == self.key.problem) && query.parameters.iter().all(fits)
    }
}
