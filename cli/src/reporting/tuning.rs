//! The tables of a finished tuning.

use espalier_coordinator::counted;
use espalier_coordinator::tuning::{Adopted, Finalist, TuningResult};
use espalier_report::stats::{Differences, PairedTest, compare_scores};
use espalier_report::{Table, Value};
use espalier_types::rules::Score;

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
    let sign = if result.maximise { -1.0 } else { 1.0 };
    let row = |tuned: &Finalist, rival: &Finalist| -> Vec<Value> {
        let means = || tuned.means.iter().copied().zip(rival.means.iter().copied());
        let score = |mean: Option<f64>| Score::mean([mean.map(|mean| sign * mean)]);
        let scores: Vec<(Score, Score)> = means().map(|(a, b)| (score(a), score(b))).collect();
        let PairedTest { wilcoxon: test, effect_size } = compare_scores(&scores, Differences::Relative);
        // A mean that left out the failures would favour the setting that fails.
        let mean = |finalist: &Finalist| {
            let score = Score::mean(finalist.means.iter().copied());
            Value::from(score.value.filter(|_| score.unanswered == 0.0))
        };
        let counts = [test.less, test.equal, test.greater].map(Value::from);
        let figures = [test.statistic, test.p_value, effect_size].map(Value::from);
        [&[rival.label.as_str().into(), scores.len().into(), mean(tuned), mean(rival)][..], &counts, &figures].concat()
    };
    let rows = result.finalists.iter().skip(1).map(|rival| row(&result.finalists[0], rival)).collect();
    let caption = format!(
        "Wilcoxon's signed-rank test of the tuned setting's {}, on instances that the tuning did not see",
        result.target
    );
    let header = [
        "Against",
        "Instances",
        "Tuned mean",
        "Its mean",
        "Tuned better",
        "Equal",
        "Tuned worse",
        "W",
        "p",
        "Effect size",
    ];
    let mut table = Table::new("tuned-comparison", &caption, &header, rows);
    table
        .notes
        .push("Untuned is the solver as the grid gives it; worst is the setting that did worst in training.".into());
    for Finalist { label, means } in &result.finalists {
        let lacking = means.iter().filter(|mean| mean.is_none()).count();
        table.notes.extend((lacking > 0).then(|| {
            format!(
                "The {label} setting has runs without an answer on {}. There it ranks last, and so it has no mean.",
                counted(lacking, "instance")
            )
        }));
    }
    table
}
