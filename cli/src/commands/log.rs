use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use espalier_coordinator::store::{Folder, Location, Results};
use espalier_proto::TaskId;
use espalier_worker::{EvidenceReader, Source};

use crate::{Exit, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// The campaign folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The run's id, or enough of its start to tell it apart
    id: String,
    /// Begin each line with its time in seconds and its stream
    #[arg(long)]
    times: bool,
    /// Show only this stream
    #[arg(long, value_enum)]
    stream: Option<Stream>,
    /// Write stdout, stderr and the kept files into this new or empty folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["times", "stream"])]
    extract: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Stream {
    Stdout,
    Stderr,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let folder = Folder::new(&arguments.folder);
    let manifest = folder.manifest()?;
    let results = Results::read(&folder)?;
    let mut buffer = Vec::new();
    let record = results.record(find(&results, &arguments.id)?, &mut buffer)?;
    let name = manifest
        .plan
        .tasks()
        .find(|task| task.id() == record.id)
        .map_or("a superseded task".to_owned(), |task| task.to_string());
    let reason = if record.reason.is_empty() { String::new() } else { format!(" ({})", record.reason) };
    terminal::say(format_args!("{name}: {}{reason}", record.status.known().map_or("unread", |status| status.name())));

    let opened =
        record.evidence().map(|at| EvidenceReader::open(Box::new(BufReader::new(folder.packs().open(at)?.content))));
    let evidence = match opened {
        Some(Ok(evidence)) => evidence,
        other => {
            let error = other.and_then(Result::err);
            let cause = error
                .as_ref()
                .map_or("this run has no evidence".to_owned(), |error| format!("cannot read the evidence: {error}"));
            if arguments.extract.is_some() || arguments.times || arguments.stream.is_some() {
                bail!("{cause}; without options, `log` shows the excerpt in its record");
            }
            terminal::warn(format_args!("{cause}; this is the excerpt in its record, without protocol lines"));
            let log = record.log();
            if !log.is_empty() {
                terminal::print(log.strip_suffix('\n').unwrap_or(&log))?;
            }
            return Ok(if error.is_some() { Exit::Failure } else { Exit::Success });
        }
    };
    terminal::say(evidence.run.describe_exit());
    for file in &evidence.run.files {
        let role = if file.is_solution { "solution" } else { "kept" };
        terminal::say(format_args!("{role}: {} ({})", file.name, espalier_coordinator::counted(file.bytes, "byte")));
    }
    evidence.run.omissions.iter().for_each(terminal::warn);
    match &arguments.extract {
        Some(destination) => extract(evidence, destination)?,
        None => match show(evidence, &arguments) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
            other => other?,
        },
    }
    Ok(Exit::Success)
}

fn show(mut evidence: EvidenceReader, arguments: &Arguments) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let mut open_line = None;
    while let Some(chunk) = evidence.next_output()? {
        let (stream, label) =
            if chunk.source() == Source::Stdout { (Stream::Stdout, "out") } else { (Stream::Stderr, "err") };
        if arguments.stream.is_some_and(|wanted| wanted != stream) {
            continue;
        }
        out.write_all(chunk.gap_notice().as_bytes())?;
        if !arguments.times {
            out.write_all(&chunk.data)?;
            continue;
        }
        open_line = open_line.filter(|_| chunk.omitted == 0);
        for line in chunk.data.split_inclusive(|&byte| byte == b'\n') {
            if open_line != Some(stream) {
                write!(out, "{}{:10.3} {label} ", if open_line.is_some() { "\n" } else { "" }, chunk.seconds())?;
            }
            out.write_all(line)?;
            open_line = (!line.ends_with(b"\n")).then_some(stream);
        }
    }
    out.flush()
}

fn extract(evidence: EvidenceReader, destination: &Path) -> Result<()> {
    if destination.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
        bail!("{} is not empty; name a new or empty folder", destination.display());
    }
    // A kept file may be called `stdout` itself.
    let is_taken = |name: &str| evidence.run.files.iter().any(|file| Path::new(&file.name).starts_with(name));
    let [stdout, stderr] = ["stdout", "stderr"].map(|name| {
        let mut name = name.to_owned();
        while is_taken(&name) {
            name.push('_');
        }
        destination.join(name)
    });
    std::fs::create_dir_all(destination)
        .and_then(|()| evidence.extract(destination, [&mut File::create_new(stdout)?, &mut File::create_new(stderr)?]))
        .map_err(|error| {
            io::Error::new(error.kind(), format!("cannot extract to {}: {error}", destination.display()))
        })?;
    terminal::say(format_args!("extracted to {}", destination.display()));
    Ok(())
}

/// The one run whose id starts like this, whether it has been read or not.
pub fn find(results: &Results, start: &str) -> Result<Location> {
    let matches = id_filter(start);
    let read = results.ids().filter(|&id| matches(id)).filter_map(|id| results.locate(id));
    let unread = results.unread().iter().filter(|&&(id, _)| matches(id)).map(|&(_, location)| location);
    the_only(read.chain(unread).collect(), start)
}

pub fn id_filter(start: &str) -> impl Fn(TaskId) -> bool + use<> {
    let start = start.to_ascii_lowercase();
    move |id| id.to_string().starts_with(&start)
}

pub fn the_only<T>(mut matching: Vec<T>, start: &str) -> Result<T> {
    if matching.len() > 1 {
        bail!("{} runs have an id that starts with `{start}`; give more of it", matching.len());
    }
    matching.pop().ok_or_else(|| anyhow!("no run has an id that starts with `{start}`; runs.csv lists the ids"))
}
