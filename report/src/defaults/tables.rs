//! The default tables.

use super::quoted;
use super::study::{
    BOUND_GAP, Contents, GEOMETRIC_MEAN, PAR2, PRIMAL_GAP, SETTINGS_IN_PAIRS, SETTINGS_SIDE_BY_SIDE, SOLVED, Study,
    StudyKind,
};

/// More settings than this are summed up by solver.
const SETTINGS_IN_ROWS: usize = 1000;
const MAX_ROWS: usize = 2000;
const BY_SETTING: &str = "{ label = 'solver', value = 'run.setting' }";
const SHIFTED_TIME: &str = "sgm(par(wall_s, 1), 10)";
const GAP: &str = "gap(objective, run.best_found)";

pub(super) fn declare(contents: &Contents) -> String {
    let mut text = summary(contents);
    for study in contents.studies.iter().filter(|study| study.compares() && !contents.is_large) {
        if study.settings.len() <= SETTINGS_SIDE_BY_SIDE {
            let caption = study.caption("Which differences are significant", contents);
            text += &format!(
                "{}{caption}test = 'wilcoxon'\n{}",
                contents.header("table", "tests", study),
                study.criterion()
            );
        }
        if study.kind == StudyKind::Exact && study.any_solved && study.settings.len() <= SETTINGS_IN_PAIRS {
            text += &virtual_best(contents, study);
            text += &brackets(contents, study);
        }
    }
    text + &instances(contents)
}

fn summary(contents: &Contents) -> String {
    let pool = contents.settings > SETTINGS_IN_ROWS;
    // Bold is the best of a group of rows, and rows are grouped by problem only if most problems have several.
    let rows: usize = contents.studies.iter().map(|study| study.settings.len()).sum();
    let bold = if 2 * contents.studies.len() <= rows && !pool { "bold = 'column-best'" } else { "" };
    let measure =
        |label: &str, value: &str, bold: &str, wanted: &dyn Fn(&Study) -> bool| match contents.condition(wanted) {
            Some(condition) if condition.is_empty() => column_with(label, value, &[bold]),
            Some(condition) => column_with(label, value, &[bold, &format!("where = {}", quoted(&condition))]),
            None => String::new(),
        };
    let is = |kind| move |study: &Study| study.kind == kind;
    let mut columns = column("instances", "instances()") + &column("runs", "runs()");
    for status in &contents.statuses {
        columns += &column(status.name(), &format!("count(status == '{}')", status.name()));
    }
    if contents.objectives {
        // A mean that left out the runs without a gap would favour their solver.
        let has_every_gap = format!("cell(all(has({GAP}) or not has(status)))");
        columns += &column("gap to best found (%)", &format!("if({has_every_gap}, cell({GAP}))"));
    }
    let (time, time_note) = match contents.condition(is(StudyKind::Bounds)) {
        Some(_) => (
            "if(run.answered or has(bound), wall_s, par(wall_s, 1))",
            "A run without an answer or a bound counts at its time limit.",
        ),
        None if contents.studies.iter().all(|study| study.ranks_by_time() && !study.has_heuristics) => {
            ("par(wall_s, 1)", "An unsolved run counts at its time limit.")
        }
        None => ("if(run.answered, wall_s, par(wall_s, 1))", "A run without an answer counts at its time limit."),
    };
    columns += &column("time (s)", time);
    columns += &measure("solved", SOLVED, bold, &|study| study.ranks_by_time() || study.any_solved);
    columns += &measure("PAR2 (s)", PAR2, bold, &|study| study.kind == StudyKind::Exact && study.has_limits);
    columns += &measure("SGM (s)", SHIFTED_TIME, bold, &is(StudyKind::Exact));
    columns += &measure("geometric mean (s)", GEOMETRIC_MEAN, bold, &is(StudyKind::Timing));
    let has_gaps =
        |study: &Study| study.kind == StudyKind::Heuristic || (study.kind == StudyKind::Exact && study.has_objectives);
    columns += &measure("primal gap (%)", PRIMAL_GAP, bold, &has_gaps);
    let has_integrals = |study: &Study| study.kind == StudyKind::Heuristic && study.has_limits && !contents.is_large;
    columns += &measure("primal integral (s)", "primal_integral(run.best_known)", bold, &has_integrals);
    columns += &measure("gap to best bound (%)", BOUND_GAP, bold, &is(StudyKind::Bounds));
    let notes = [
        (true, time_note),
        (
            contents.condition(is(StudyKind::Exact)).is_some(),
            "PAR2 counts an unsolved run at twice the limit, and SGM, the geometric mean shifted by 10 s, at the limit.",
        ),
        (
            contents.condition(has_gaps).is_some(),
            "The primal gap is to the best known value, and 100% without a solution.",
        ),
    ];
    let note: Vec<&str> = notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect();
    format!(
        "[[table]]\nname = 'summary'\ncaption = 'Runs by status, and means over seeds and instances{}'\npool = {pool}\n\
         note = '{}'\nrows = [{}{}]\ncolumns = [{columns}]\n",
        if pool { ", of all the settings of each solver together" } else { "" },
        note.join(" "),
        problem_key(contents),
        if pool { "'solver'" } else { BY_SETTING },
    )
}

fn virtual_best(contents: &Contents, study: &Study) -> String {
    let par2 = |label: &str, function: &str| match study.has_limits {
        true => column(label, &format!("{function}({PAR2})")),
        false => String::new(),
    };
    let all = column("solved", "sum(virtual_best(run.solved))") + &par2("PAR2 (s)", "virtual_best");
    let own = column("solved by it alone", "sum(contribution(run.solved))") + &par2("PAR2 saved (s)", "contribution");
    format!(
        "{}{}rows = {BY_SETTING}\ncolumns = [{}, {}]\n",
        contents.header("table", "virtual-best", study),
        study.caption("The best solver for each instance, and what it would lose without each solver", contents),
        group("virtual best", "", &all),
        group("contribution", "", &own),
    )
}

fn brackets(contents: &Contents, study: &Study) -> String {
    let (count, time) = (column("instances", "instances()"), column("SGM (s)", SHIFTED_TIME));
    let all_three = format!("{count}{}{time}", column("solved", SOLVED));
    format!(
        "{}{}note = 'These sets depend on the results: the first leaves out every instance that some run did not solve.'\n\
         rows = {BY_SETTING}\ncolumns = [{}, {}, {}]\n",
        contents.header("table", "brackets", study),
        study.caption("Times on subsets of the instances", contents),
        group("solved by all", "solved_by_all()", &(count + &time)),
        group("solved by at least one", "solved_by_any()", &all_three),
        group("of those, at least 10 s for some", "bracket(10)", &all_three),
    )
}

fn instances(contents: &Contents) -> String {
    let has_values = contents.objectives || contents.bounds;
    let side_by_side = contents.settings <= SETTINGS_SIDE_BY_SIDE;
    let rows_needed = contents.instances * if side_by_side { 1 } else { contents.settings };
    if rows_needed > MAX_ROWS || (contents.instances == 1 && !(side_by_side && (has_values || contents.has_labels))) {
        return String::new();
    }
    let mut rows =
        format!("{}{}", problem_key(contents), if contents.has_labels || has_values { "'instance', " } else { "" });
    for name in &contents.varying_parameters {
        rows += &column(name, &format!("param.`{name}`"));
    }
    let bold = if side_by_side { "bold = 'best'" } else { "" };
    let mut columns = String::new();
    if contents.statuses.len() > 1 && !contents.objectives {
        columns += &column("status", "status");
    }
    if contents.objectives {
        let label = if contents.several_seeds { "best" } else { "objective" };
        columns += &column_with(label, "best(objective)", &["mark_optimal = true", bold]);
    }
    if contents.objectives && contents.several_seeds {
        columns += &column_with("mean", "objective", &[bold]);
    }
    if contents.bounds {
        columns += &column("bound", "bound");
    }
    let ranks_by_time = contents.studies.iter().all(|study| study.ranks_by_time() && !study.has_heuristics);
    columns += &column_with("time (s)", "wall_s", &[if ranks_by_time { bold } else { "" }]);
    let (last_key, across) = if side_by_side { ("", "across = 'run.setting'") } else { (BY_SETTING, "") };
    format!(
        "[[table]]\nname = 'instances'\ncaption = 'Results by instance'\nrows = [{rows}{last_key}]\n{across}\ncolumns = [{columns}]\n"
    )
}

fn problem_key(contents: &Contents) -> &str {
    if contents.studies.len() > 1 { "'problem', " } else { "" }
}

fn column(label: &str, value: &str) -> String {
    column_with(label, value, &[])
}

fn column_with(label: &str, value: &str, keys: &[&str]) -> String {
    let keys: String = keys.iter().filter(|key| !key.is_empty()).map(|key| format!(", {key}")).collect();
    format!("{{ label = {}, value = {}{keys} }}, ", quoted(label), quoted(value))
}

fn group(label: &str, condition: &str, columns: &str) -> String {
    let condition = if condition.is_empty() { String::new() } else { format!("where = '{condition}', ") };
    format!("{{ label = '{label}', {condition}columns = [{columns}] }}")
}
