//! Readings of made-up evidence, whose times are exact.

use espalier_proto::v1::metric::Value;
use espalier_proto::v1::task::Program;

use super::*;
use crate::evidence::{Chunk, Source, Writer};
use crate::runner::Supervisors;

fn command(patterns: &[(&str, &str)], claims: &[(&str, &str)]) -> v1::Command {
    let claim = |sign: &str| match sign.parse() {
        Ok(code) => v1::Claim { exit_codes: vec![code], ..Default::default() },
        Err(_) => v1::Claim { patterns: vec![sign.to_owned()], ..Default::default() },
    };
    v1::Command {
        patterns: patterns.iter().map(|&(name, pattern)| (name.into(), pattern.into())).collect(),
        claims: claims.iter().map(|&(status, sign)| (status.into(), claim(sign))).collect(),
        exit_codes: vec![0],
        ..Default::default()
    }
}

/// The task has a time limit of 10 s.
fn read_run(command: &v1::Command, run: Run, output: &[(f64, &str)]) -> v1::TaskResult {
    let limits = Some(v1::Limits { wall_s: Some(10.0), ..Default::default() });
    let task = v1::Task { limits, program: Some(Program::Command(command.clone())), ..Default::default() };
    let (mut writer, mut patterns) = (Writer::new(&run).unwrap(), Patterns::default());
    for (seconds, text) in output.iter().filter(|(_, text)| !text.is_empty()) {
        writer.push(&Chunk::new(Source::Stdout, (seconds * 1e6) as u64, text.as_bytes())).unwrap();
    }
    patterns.compile_for(&task).unwrap();
    let (job, supervisors) = (Job { task, ..Job::default() }, Supervisors::new(Default::default()).unwrap());
    read(&job, &writer.finish().unwrap(), &patterns, None, &mut Runner::new(&supervisors)).ok().unwrap()
}

fn exit(code: i32, wall_s: f64) -> Run {
    Run { exit_code: Some(code), wall_s, ..Run::default() }
}

/// Each line comes a millisecond after the one before.
fn read_text(command: &v1::Command, code: i32, text: &str) -> v1::TaskResult {
    let lines: Vec<_> =
        text.split_inclusive('\n').zip(0..).map(|(line, index)| (f64::from(index) / 1000.0, line)).collect();
    read_run(command, exit(code, 7.0), &lines)
}

fn answer(result: &v1::TaskResult) -> (&str, Option<f64>) {
    (result.status().name(), result.objective)
}

#[test]
fn later_values_replace_earlier_ones_and_unknown_fields_are_metrics() {
    let output = r#"{"objective": 9, "edges": [[0,1]], "metrics": {"a": 1, "b": 2}}
hello
{"mine": 1}
{"objective": 7, "edges": [[0,2]], "bound": -Infinity, "why": "NaN or Infinity", "list": [1]}
{"bound": 5, "metrics": {"a": 3}}"#;
    let result = read_text(&command(&[], &[]), 0, output);
    assert_eq!((answer(&result), result.bound), (("done", Some(7.0)), Some(5.0)));
    assert_eq!([&result.solution, &result.log], [r#"{"edges":[[0,2]]}"#, "hello\n{\"mine\": 1}\n"]);
    let metrics: Vec<_> = result.metrics.into_iter().map(|metric| metric.value.unwrap()).collect();
    assert_eq!(metrics, [Value::Number(3.0), Value::Number(2.0), Value::Text("NaN or Infinity".into())]);
    assert_eq!(result.trace.iter().map(|point| point.seconds).collect::<Vec<_>>(), [0.0, 0.003, 0.004]);
    assert_eq!(result.warnings, [""; 0]);
}

#[test]
fn an_objective_speaks_for_one_solution_only() {
    let (first, second) = (r#"{"objective": 9, "edges": [[0,1]]}"#, r#"{"edges": [[0,2]]}"#);
    let objective = |between| read_text(&command(&[], &[]), 0, &format!("{first}\n{between}\n{second}")).objective;
    assert_eq!([objective(""), objective(r#"{"objective": 8}"#)], [None, Some(8.0)]);
}

#[test]
fn patterns_read_plain_text() {
    let patterns = [("objective", r"cost (\S+)"), ("edge", r"(\d+)-(\d+)"), ("nodes", r"(\d+) nodes")];
    let result = read_text(&command(&patterns, &[]), 0, "cost 9\n0-1 1-2\ncost 7e0\n0-1\n0-2\n12 nodes\n");
    assert_eq!((result.objective, result.solution.as_str()), (Some(7.0), r#"{"edges":[[0,1],[0,2]]}"#));
    assert_eq!(result.metrics[0].value, Some(Value::Number(12.0)));
}

#[test]
fn a_long_trace_is_thinned_but_keeps_the_time_of_the_best() {
    let improvements = (0..=777).map(|step| format!("{{\"objective\": {}}}\n", 1000 - step));
    let bounds = (0..5000).map(|step| format!("{{\"bound\": {}}}\n", f64::from(step) / 100.0));
    let result = read_text(&command(&[], &[]), 0, &improvements.chain(bounds).collect::<String>());
    assert!(result.trace.len() <= 1000);
    assert_eq!((result.time_to_best_s, result.trace.last().unwrap().bound), (Some(0.777), Some(49.99)));
}

#[test]
fn real_output_is_read_or_reported() {
    let command = command(&[("objective", r"cost:? (\S+)")], &[]);
    for (output, status, objective, reason) in [
        ("\x1b[1mcost\x1b[0m \x1b[32m12\x1b[0m\n", "done", Some(12.0), ""),
        ("50%\r\x1b[K\x1b[32m{\"objective\": 12}\x1b[0m\r\n", "done", Some(12.0), ""),
        ("cost: -\ncost: 130\ncost: 0.12D+03\ncost: -\n", "done", Some(120.0), ""),
        ("{\"solution\": \"cost 4 here\"}\n", "done", Some(4.0), ""),
        ("cost 1,234,567\n", "done", Some(1234567.0), ""),
        ("cost 1,234,567\ncost 1,234\n", "invalid", None, "`1,234`, whose comma may mark thousands or decimals"),
        ("cost = 5\n", "invalid", None, "captured no number in: cost = 5"),
        ("{'objective': 5}\n", "done", None, "dropped the line: {'objective': 5}"),
        ("{\"objective\": 6}\n...{\"objective\": 5}\n", "done", Some(6.0), "dropped the line: ...{"),
        ("{\"objective\": 5, \"bound\": 5.0}\n", "optimal", Some(5.0), ""),
        ("{\"objective\": 5, \"status\": \"timeout\"}\n", "feasible", Some(5.0), "claimed `timeout`"),
    ] {
        let result = read_text(&command, 0, output);
        assert_eq!(answer(&result), (status, objective), "{output}");
        assert!(result.reason.contains(reason) && result.reason.is_empty() == reason.is_empty(), "{}", result.reason);
        assert_eq!(result.warnings.len(), usize::from(reason.starts_with("dropped")), "{output}");
    }
}

#[test]
fn the_most_cautious_claim_counts() {
    let claims = [
        ("optimal", "(?i)optimal"),
        ("infeasible", "(?i)infeasible|NO INTEGER"),
        ("timeout", "(?i)time limit"),
        ("feasible", "feasible"),
        ("memout", "bad_alloc"),
    ];
    let mip = command(&[("objective", r"(?:mip =|objective|bound) +(\S+)")], &claims);
    for (output, code, expected) in [
        ("OPTIMAL LP SOLUTION FOUND\nmip = 2.6e+01\nTIME LIMIT EXCEEDED\n", 0, ("feasible", Some(26.0))),
        ("OPTIMAL LP SOLUTION FOUND\nmip = not found yet\nPROBLEM HAS NO INTEGER SOLUTION\n", 0, ("infeasible", None)),
        ("relaxation is infeasible\nbest objective 3,\nResult - Optimal solution found\n", 0, ("optimal", Some(3.0))),
        ("best objective 1e+50\nResult - Stopped on time limit\n", 0, ("timeout", None)),
        ("Status Optimal\nPrimal bound 3\nSolution status feasible\n", 0, ("optimal", Some(3.0))),
        ("Status Infeasible\nPrimal bound inf\n", 0, ("infeasible", None)),
        ("Optimal\n", 1, ("crashed", None)),
        ("std::bad_alloc\n", 134, ("memout", None)),
    ] {
        assert_eq!(answer(&read_text(&mip, code, output)), expected, "{output}");
    }
    let by_text = command(&[], &[("feasible", "SATISFIABLE"), ("infeasible", "UNSATISFIABLE")]);
    assert_eq!(answer(&read_text(&by_text, 0, "s UNSATISFIABLE\n")).0, "infeasible");
    let by_code = command(&[], &[("feasible", "10"), ("infeasible", "UNSAT")]);
    assert_eq!(answer(&read_text(&by_code, 10, "c mode UNSAT\ns SATISFIABLE\n")).0, "feasible");
}

#[test]
fn a_run_is_judged_by_when_it_stopped_and_when_it_answered() {
    let untold = command(&[], &[("infeasible", "20")]);
    let told = v1::Command { variables: [("time_limit".into(), "10".into())].into(), ..untold.clone() };
    let (found, proved) = ("{\"objective\": 7}\n", "{\"objective\": 7, \"bound\": 7}\n");
    for (code, wall, output, expected, limit) in [
        (0, 5.0, "", "done", ""),
        (0, 9.8, "", "timeout", ""),
        (1, 10.1, "", "timeout", "time"),
        (1, 5.0, "", "crashed", ""),
        (0, 9.8, "{\"status\": \"done\"}\n", "done", ""),
        (0, 10.1, found, "done", "time"),
        (0, 10.1, proved, "optimal", "time"),
        (20, 9.9, "", "infeasible", ""),
    ] {
        let result = read_run(&told, exit(code, wall), &[(wall, output)]);
        assert_eq!((answer(&result).0, result.limit.as_str()), (expected, limit), "{code} {wall} {output}");
    }
    assert_eq!(answer(&read_run(&untold, exit(0, 9.8), &[])).0, "done");

    for (code, at, output, expected) in
        [(20, 11.0, "", "timeout"), (0, 11.0, proved, "timeout"), (0, 9.0, proved, "optimal")]
    {
        let struck = Run { struck: Some(Limit::Time.into()), struck_at_s: 10.0, ..exit(code, 11.0) };
        let overshot = read_run(&told, exit(code, 11.0), &[(at, output)]);
        assert_eq!(overshot, read_run(&untold, struck, &[(at, output)]));
        assert_eq!((answer(&overshot).0, overshot.limit.as_str()), (expected, "time"));
        assert_eq!(overshot.bound.is_some(), expected == "optimal");
    }
}

#[test]
fn improvements_that_arrive_at_once_at_the_end_point_to_buffering() {
    let lines = [9, 8, 7].map(|objective| format!("{{\"objective\": {objective}}}\n"));
    let warnings = |times: [f64; 3]| {
        let output: Vec<_> = times.into_iter().zip(lines.iter().map(String::as_str)).collect();
        read_run(&command(&[], &[]), exit(0, 5.0), &output).warnings.concat()
    };
    assert!(warnings([4.99; 3]).contains("`terminal = true`"));
    assert_eq!([warnings([1.0, 2.0, 4.99]), warnings([0.1; 3])], ["", ""]);
}

#[test]
fn no_output_makes_a_result_too_large_for_a_message() {
    let text = "𝄞".repeat(600);
    let metrics: Vec<String> = (0..1100).map(|index| format!("\"{index}{text}\": \"{text}\"")).collect();
    let edges = "[0,1],".repeat(1_390_000);
    let line = format!(r#"{{"edges": [{edges}[0,1]], "status": "done", "reason": "{text}", {}}}"#, metrics.join(","));
    let result = read_text(&command(&[], &[]), 0, &line);
    assert_eq!((result.metrics.len(), result.warnings.len(), result.reason.chars().count()), (1000, 2, 501));
    assert!(
        (12_000_000..espalier_proto::MAX_MESSAGE_BYTES - (2 << 20)).contains(&prost::Message::encoded_len(&result))
    );

    let result = read_text(&command(&[], &[]), 0, &format!("{{\"solution\": \"{}\"}}\n", "x".repeat(33 << 20)));
    assert_eq!((answer(&result).0, &*result.reason), ("invalid", "a protocol line is longer than the limit of 32 MiB"));
}
