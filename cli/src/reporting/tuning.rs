//! The tables of a finished tuning.

use espalier_coordinator::tuning::{Adopted, Finalist, TuningResult};
use espalier_report::stats::wilcoxon;
use espalier_report::{Table, Value};

pub fn tables(result: &TuningResult) -> Vec<Table> {
    vec![adopted_values(result), comparison(result)]
}

fn adopted_values(result: &TuningResult) -> Table {
    let row = |parameter: &Adopted| {
        let tested: Vec<String> = parameter.tested.iter().map(ToString::to_string).collect();
        let tested = format!("{{{}}}", tested.join(", "));
        vec![
            parameter.name.as_str().into(),
            parameter.description.as_str().into(),
            tested.into(),
            Value::from(&parameter.value),
        ]
    };
    let caption =
        format!("The best of {} settings, by mean {} on the training instances", result.candidates, result.target);
    Table::new(
        "tuned-parameters",
        &caption,
        &["Parameter", "Description", "Tested values", "Adopted value"],
        result.parameters.iter().map(row).collect(),
    )
}

fn comparison(result: &TuningResult) -> Table {
    let mut notes =
        vec!["Untuned is the solver as the grid gives it; worst is the setting that did worst in training.".to_owned()];
    let mut row = |tuned: &Finalist, rival: &Finalist| -> Vec<Value> {
        let pairs: Vec<(f64, f64)> = tuned.means.iter().zip(&rival.means).filter_map(|(a, b)| a.zip(*b)).collect();
        for finalist in [tuned, rival] {
            let lacking = finalist.means.iter().filter(|mean| mean.is_none()).count();
            let note = format!(
                "The {} setting has runs without a value on {lacking} instances, which are left out of its rows.",
                finalist.label
            );
            if lacking > 0 && !notes.contains(&note) {
                notes.push(note);
            }
        }
        let test = wilcoxon(&pairs);
        let mean = |pick: fn(&(f64, f64)) -> f64| Value::from(pairs.iter().map(pick).sum::<f64>() / pairs.len() as f64);
        let (better, worse) = if result.maximise { (test.greater, test.less) } else { (test.less, test.greater) };
        let if_tested = |figure: f64| if pairs.is_empty() { Value::Missing } else { figure.into() };
        let figures = [
            mean(|pair| pair.0),
            mean(|pair| pair.1),
            better.into(),
            test.equal.into(),
            worse.into(),
            if_tested(test.statistic),
            if_tested(test.p_value),
        ];
        [rival.label.as_str().into(), pairs.len().into()].into_iter().chain(figures).collect()
    };
    let rows = result.finalists.iter().skip(1).map(|rival| row(&result.finalists[0], rival)).collect();
    let caption = format!(
        "Wilcoxon's signed-rank test of the tuned setting's {}, on instances that the tuning did not see",
        result.target
    );
    let header = ["Against", "Instances", "Tuned mean", "Its mean", "Tuned better", "Equal", "Tuned worse", "W", "p"];
    let mut table = Table::new("tuned-comparison", &caption, &header, rows);
    table.notes = notes;
    table
}
