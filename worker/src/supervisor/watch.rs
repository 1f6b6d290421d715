//! Watches one run from its start to the end of its last process, and enforces its limits.

use std::io;
use std::os::fd::AsFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use espalier_proto::v1::task::Program;
use espalier_proto::{KILL_GRACE, SOLVER_GRACE, v1};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::output::Output;
use super::parser::{Parser, Stream};
use super::reaper::Reaper;
use super::signals::Signals;
use crate::job::{Ending, Observation};
use crate::process_tree::{self, Usage};

const SAMPLE_INTERVAL: Duration = Duration::from_millis(50);

/// Shorter than for time, since the memory may still be growing.
const MEMORY_GRACE: Duration = Duration::from_millis(250);

const MEBIBYTE: f64 = (1 << 20) as f64;

pub(crate) struct Run {
    started: Instant,
    outputs: [(Stream, Output); 2],
    reaper: Reaper,
    peak_resident_bytes: u64,
    /// The limit that was passed, with its description.
    overrun: Option<(Ending, String)>,
    kill_at: Option<Duration>,
}

/// What `poll` found ready.
struct Ready {
    outputs: [bool; 2],
    signal: bool,
    worker_is_gone: bool,
}

impl Run {
    pub(crate) fn start(command: &mut Command) -> io::Result<Self> {
        let started = Instant::now();
        let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        Ok(Self {
            started,
            outputs: [
                (Stream::Stdout, Output::new(child.stdout.take())),
                (Stream::Stderr, Output::new(child.stderr.take())),
            ],
            reaper: Reaper::new(Pid::from_child(&child)),
            peak_resident_bytes: 0,
            overrun: None,
            kill_at: None,
        })
    }

    pub(crate) fn process_group(&self) -> Pid {
        self.reaper.solver
    }

    pub(crate) fn watch(
        mut self,
        task: &v1::Task,
        mut parser: Parser,
        signals: &mut Signals,
    ) -> io::Result<Observation> {
        let limits = task.limits.unwrap_or_default();
        let grace = if task.watches_clock() { SOLVER_GRACE } else { Duration::ZERO };
        let terminate_at =
            limits.wall_s.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()?.checked_add(grace));
        let mut buffer = [0; 1 << 14];
        let mut sample_at = SAMPLE_INTERVAL;
        let mut is_interrupted = false;

        while !is_interrupted {
            let wake_at = self.kill_at.or(terminate_at).map_or(sample_at, |deadline| deadline.min(sample_at));
            let ready = self.wait(signals, wake_at.saturating_sub(self.started.elapsed()))?;
            self.read(ready.outputs, &mut buffer, &mut parser)?;
            is_interrupted = ready.worker_is_gone || ready.signal && signals.told_to_stop();
            // After SIGTERM, a solver behind a wrapper script may need longer than the wrapper.
            if ready.signal && (!self.reaper.reap() || self.reaper.exit.is_some() && self.overrun.is_none()) {
                break;
            }
            let now = self.started.elapsed();
            if self.kill_at.is_some_and(|kill_at| now >= kill_at) {
                break;
            }
            if terminate_at.is_some_and(|terminate_at| now >= terminate_at) {
                self.terminate(time_overrun("time", limits.wall_s), KILL_GRACE);
            }
            if now >= sample_at {
                self.sample(&limits);
                sample_at = self.started.elapsed() + SAMPLE_INTERVAL;
            }
        }

        let wall = self.started.elapsed();
        self.reaper.kill_all();
        let was_terminated = self.overrun.is_none() && self.reaper.exit.is_some_and(is_termination);
        if is_interrupted || signals.was_shutdown(was_terminated) {
            return Ok(Observation::without_run(Ending::Interrupted, String::new()));
        }
        self.read_rest(signals, &mut buffer, &mut parser)?;
        Ok(self.conclude(task, wall, parser))
    }

    fn wait(&self, signals: &Signals, timeout: Duration) -> io::Result<Ready> {
        let worker = io::stdin();
        let [stdout, stderr] = self.outputs.each_ref().map(|(_, output)| output.pipe.as_ref().map(AsFd::as_fd));
        let watched = [stdout, stderr, Some(signals.descriptor()), Some(worker.as_fd())];
        let mut polled: Vec<PollFd> =
            watched.iter().flatten().map(|&fd| PollFd::from_borrowed_fd(fd, PollFlags::IN)).collect();
        let timeout = Timespec::try_from(timeout).map_err(io::Error::other)?;
        rustix::io::retry_on_intr(|| poll(&mut polled, Some(&timeout)))?;
        let mut events = polled.iter().map(|fd| !fd.revents().is_empty());
        let [stdout, stderr, signal, worker_is_gone] = watched.map(|fd| fd.is_some() && events.next() == Some(true));
        Ok(Ready { outputs: [stdout, stderr], signal, worker_is_gone })
    }

    fn read(&mut self, ready: [bool; 2], buffer: &mut [u8], parser: &mut Parser) -> io::Result<()> {
        let seconds = round_to_microseconds(self.started.elapsed());
        for ((stream, output), _) in self.outputs.iter_mut().zip(ready).filter(|&(_, ready)| ready) {
            output.read_lines(buffer, |line| parser.read_line(*stream, line, seconds))?;
        }
        Ok(())
    }

    fn read_rest(&mut self, signals: &Signals, buffer: &mut [u8], parser: &mut Parser) -> io::Result<()> {
        while self.outputs.iter().any(|(_, output)| output.pipe.is_some()) {
            match self.wait(signals, Duration::ZERO)?.outputs {
                [false, false] => break,
                ready => self.read(ready, buffer, parser)?,
            }
        }
        let seconds = round_to_microseconds(self.started.elapsed());
        for (stream, output) in &self.outputs {
            match (output.unfinished_line(), &self.overrun) {
                ([], _) => {}
                (line, None) => parser.read_line(*stream, line, seconds),
                (line, Some(_)) => parser.read_torn_line(*stream, line, seconds),
            }
        }
        Ok(())
    }

    fn sample(&mut self, limits: &v1::Limits) {
        let usage = Usage::measure(self.peak_resident_bytes);
        self.peak_resident_bytes = self.peak_resident_bytes.max(usage.resident_bytes);
        if let Some(limit) = limits.memory_bytes.filter(|&limit| usage.resident_bytes > limit) {
            self.terminate(memory_overrun(limit), MEMORY_GRACE);
        } else if limits.cpu_s.is_some_and(|limit| (usage.cpu + self.reaper.cpu).as_secs_f64() >= limit) {
            self.terminate(time_overrun("CPU time", limits.cpu_s), KILL_GRACE);
        }
    }

    fn terminate(&mut self, overrun: (Ending, String), grace: Duration) {
        if self.overrun.is_none() {
            process_tree::signal_descendants(Signal::TERM);
            self.overrun = Some(overrun);
            self.kill_at = Some(self.started.elapsed() + grace);
        }
    }

    fn conclude(self, task: &v1::Task, wall: Duration, parser: Parser) -> Observation {
        let limits = task.limits.unwrap_or_default();
        let peak_bytes = self.peak_resident_bytes.max(self.reaper.largest_resident_bytes);
        let failure = failure(self.reaper.exit, task);
        // A peak between two samples breaks the limit too, or the status would depend on luck.
        let unnoticed_memout = limits.memory_bytes.filter(|&limit| peak_bytes > limit).map(memory_overrun);
        let stopped_itself_at_limit = !task.problem.is_empty()
            && !parser.says_done
            && limits.wall_s.is_some_and(|limit| wall.as_secs_f64() >= limit);
        let (ending, reason) = (self.overrun.or(unnoticed_memout))
            .or(failure.map(|reason| (Ending::Failed, reason)))
            .or_else(|| stopped_itself_at_limit.then(|| time_overrun("time", limits.wall_s)))
            .unwrap_or((Ending::Normal, String::new()));

        let mut observation = parser.into_observation();
        observation.set_ending(ending);
        observation.output_bytes = self.outputs.iter().map(|(_, output)| output.bytes_read).sum();
        let claimed = &mut observation.claimed;
        if ending == Ending::Failed || ending != Ending::Normal && !observation.claims_infeasible {
            claimed.reason = reason;
        }
        claimed.wall_s = Some(round_to_microseconds(wall));
        claimed.cpu_s = Some(round_to_microseconds(self.reaper.cpu));
        claimed.max_rss_mb = Some((peak_bytes as f64 / MEBIBYTE * 100.0).round() / 100.0);
        observation
    }
}

fn time_overrun(what: &str, limit: Option<f64>) -> (Ending, String) {
    (Ending::TimeLimit, format!("reached the {what} limit of {} s", limit.unwrap_or_default()))
}

fn memory_overrun(limit: u64) -> (Ending, String) {
    (Ending::MemoryLimit, format!("passed the memory limit of {:.0} MiB", limit as f64 / MEBIBYTE))
}

fn is_termination(exit: ExitStatus) -> bool {
    matches!(exit.signal(), Some(SIGHUP | SIGINT | SIGTERM))
}

fn failure(exit: Option<ExitStatus>, task: &v1::Task) -> Option<String> {
    let normal_codes = match &task.program {
        Some(Program::Command(command)) => &command.exit_codes[..],
        _ => &[0],
    };
    match exit?.code() {
        Some(code) => (!normal_codes.contains(&code)).then(|| format!("exited with code {code}")),
        None => {
            let signal = exit?.signal()?;
            let name = signal_hook::low_level::signal_name(signal).unwrap_or("unnamed");
            Some(format!("killed by signal {signal} ({name})"))
        }
    }
}

fn round_to_microseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}
