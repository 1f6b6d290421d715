//! Runs a user's parser or checker on a run's evidence.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use espalier_proto::v1;
use espalier_types::Status;

use super::checker::{Checker, Content, Failure, Passed, Verdict};
use super::ending::Ending;
use super::lines::{Lines, Shape, without_colours};
use super::patterns::Patterns;
use super::reported::shorten;
use super::scanner::{Scanner, Speaker};
use crate::evidence::{Blob, EvidenceReader, Source};
use crate::job::{Job, bytes_of, command_of};
use crate::runner::Runner;

const DEFAULT_WALL_S: f64 = 600.0;
const DEFAULT_MEMORY_BYTES: u64 = 8 << 30;
const ATTEMPTS: usize = 2;

/// Where the streams and the solution lie in a script's folder, apart from the kept files.
const RUN_FOLDER: &str = ".espalier";

/// Python, Java, Julia, R and Node.js exit with 1 on an uncaught error, after a line on stderr that starts like this.
const STACK_TRACES: [&str; 6] = [
    "Traceback (most recent call last)",
    "  File \"",
    "Exception in thread \"",
    "Stacktrace:",
    "Execution halted",
    "Node.js v",
];

pub(super) struct Scripts<'a, 'r> {
    /// The solver's job, and the evidence of its run.
    pub job: &'a Job,
    pub evidence: &'a Blob,
    pub runner: &'a mut Runner<'r>,
}

/// A script's run that ended with one of the exit codes that it may use.
struct Finished {
    output: Blob,
    exit_code: Option<i32>,
    /// The last line of each stream that has one.
    last_lines: String,
}

impl Scripts<'_, '_> {
    /// Passes the parser's lines to the scanner that has read the solver's.
    pub(super) fn parse(
        &mut self,
        parser: &v1::Script,
        solution: Option<&Content>,
        scanner: &mut Scanner,
    ) -> Result<(), Failure> {
        let finished = self.run("parser", parser, solution, &[0])?;
        Ok(scanner.scan(&mut EvidenceReader::open(finished.output.open()?)?)?)
    }

    fn run(
        &mut self,
        role: &str,
        script: &v1::Script,
        solution: Option<&Content>,
        exit_codes: &[i32],
    ) -> Result<Finished, Failure> {
        let mut cause = String::new();
        for _ in 0..ATTEMPTS {
            let folder = self.runner.new_folder()?;
            let job = self.prepare(script, solution, exit_codes, folder.path())?;
            let output = self.runner.run(&job, &mut |_| {}).map_err(Failure::Abort)?;
            let mut reader = EvidenceReader::open(output.open()?)?;
            let (last_lines, has_stack_trace) = summarise(&mut reader)?;
            let (ending, exit_code) = (Ending::of(&reader.run, &job.task), reader.run.exit_code);
            drop(reader);
            cause = match (ending.cut, &ending.abnormal_exit) {
                (Some(limit), _) => ending.describe(limit).1,
                (_, Some(exit)) => exit.clone(),
                _ if has_stack_trace && exit_code != Some(0) => "ended with an uncaught error".to_owned(),
                _ => return Ok(Finished { output, exit_code, last_lines }),
            };
            if !last_lines.is_empty() {
                cause = format!("{cause}: {last_lines}");
            }
            tracing::info!("the {role} failed: {cause}");
        }
        Err(Failure::Unreadable(format!("the {role} failed: {cause}")))
    }

    /// Unpacks the evidence into `folder`, and describes the script as a task that runs there.
    fn prepare(
        &self,
        script: &v1::Script,
        solution: Option<&Content>,
        exit_codes: &[i32],
        folder: &Path,
    ) -> io::Result<Job> {
        let task = &self.job.task;
        let reader = EvidenceReader::open(self.evidence.open()?)?;
        let own = folder.join(RUN_FOLDER);
        std::fs::create_dir_all(own.join("files"))?;
        let [stdout, stderr, mut solution_path] = ["stdout", "stderr", "solution"].map(|name| own.join(name));
        let kept = reader.run.files.clone();
        let mut stdout_file: Box<dyn Write> = Box::new(File::create(&stdout)?);
        // The program would not have used colours without the terminal.
        if command_of(task).is_some_and(|command| command.terminal) {
            stdout_file = Box::new(anstream::StripStream::new(stdout_file));
        }
        reader.extract(folder, [&mut stdout_file, &mut File::create(&stderr)?])?;
        match solution {
            Some(Content::Text(text)) => std::fs::write(&solution_path, text)?,
            Some(&Content::Stored(Source::File(index))) => {
                // It keeps its name, whose extension may tell the format.
                let name = Path::new(&kept[index].name);
                solution_path = own.join("files").join(name.file_name().unwrap_or_default());
                std::fs::copy(folder.join(name), &solution_path)?;
            }
            Some(Content::Stored(_)) => solution_path.clone_from(&stdout),
            None => std::fs::write(&solution_path, "")?,
        }

        let mut variables = script.variables.clone();
        for (name, path) in [("solution", solution_path), ("stdout", stdout), ("stderr", stderr)] {
            variables.insert(name.to_owned(), path.to_string_lossy().into_owned());
        }
        let command = v1::Command {
            arguments: script.arguments.clone(),
            environment: script.environment.clone(),
            variables,
            files: script.files.clone(),
            exit_codes: exit_codes.to_vec(),
            ..Default::default()
        };
        let limits = v1::Limits {
            wall_s: Some(script.wall_s.unwrap_or(DEFAULT_WALL_S)),
            cpu_s: None,
            memory_bytes: Some(script.memory_bytes.unwrap_or(DEFAULT_MEMORY_BYTES)),
            threads: 1,
            ..v1::Limits::default()
        };
        let program = Some(v1::task::Program::Command(command));
        let task = v1::Task { instance: task.instance.clone(), limits: Some(limits), program, ..Default::default() };
        let (cache, cores) = (self.job.cache.clone(), self.job.cores.clone());
        Ok(Job { task, cache, cores, folder: Some(bytes_of(folder)), ..Job::default() })
    }
}

/// The last line of each stream, and whether stderr has a stack trace.
fn summarise(reader: &mut EvidenceReader) -> io::Result<(String, bool)> {
    let (mut lines, mut last, mut has_stack_trace) = (<[Lines; 2]>::default(), <[String; 2]>::default(), false);
    let mut note = |stream: usize, line: &[u8]| {
        let line = without_colours(line);
        has_stack_trace |= stream == 1 && STACK_TRACES.iter().any(|start| line.starts_with(start.as_bytes()));
        if !line.trim_ascii().is_empty() {
            last[stream] = shorten(String::from_utf8_lossy(&line).trim());
        }
    };
    while let Some(chunk) = reader.next_output()? {
        let stream = usize::from(chunk.source() == Source::Stderr);
        lines[stream].push(&chunk.data, &mut |line, _| note(stream, line));
    }
    for (stream, lines) in lines.iter_mut().enumerate() {
        lines.finish(Shape::Whole, &mut |line, _| note(stream, line));
    }
    Ok((last.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("; "), has_stack_trace))
}

/// A user's checker.
pub(super) struct Command<'a, 'r> {
    pub scripts: Scripts<'a, 'r>,
    pub script: &'a v1::Script,
}

impl Checker for Command<'_, '_> {
    fn check(&mut self, solution: &Content) -> Result<Verdict, Failure> {
        let Finished { output, exit_code, last_lines } =
            self.scripts.run("checker", self.script, Some(solution), &[0, 1])?;
        if exit_code == Some(1) {
            let reason =
                if last_lines.is_empty() { "the checker rejected the solution".to_owned() } else { last_lines };
            return Ok(Verdict::Rejected(reason));
        }
        let patterns = Patterns::default();
        let mut scanner = Scanner::new(Speaker::Checker, &patterns, f64::INFINITY);
        scanner.scan(&mut EvidenceReader::open(output.open()?)?)?;
        let reported = scanner.reported;
        let is_silent = !scanner.has_protocol_line || reported.dropped.is_some() && reported.objective.is_none();
        let missing = || {
            r#"it exited with 0, but printed no line such as {"objective": 7}, or {} for a decision problem"#.to_owned()
        };
        if let Some(error) = reported.error.or_else(|| is_silent.then(missing)) {
            return Err(Failure::Unreadable(format!("the checker failed: {error}")));
        }
        let is_infeasible = reported.claims.has(Status::Infeasible);
        Ok(Verdict::Passed(Passed {
            objective: reported.objective,
            metrics: reported.metrics,
            is_infeasible,
            network: None,
        }))
    }
}
