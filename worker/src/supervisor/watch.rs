//! Watches one run from its start to the end of its last process, and enforces its limits.

use std::io;
use std::os::fd::AsFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use espalier_proto::{SOLVER_GRACE, v1};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::output::Output;
use super::reaper::Reaper;
use super::signals::Signals;
use crate::evidence::{Chunk, Limit, Run, Source};
use crate::process_tree::{self, Usage};

const SAMPLE_INTERVAL: Duration = Duration::from_millis(50);

/// Shorter than for time, since the memory may still be growing.
const MEMORY_GRACE: Duration = Duration::from_millis(250);

type OnOutput<'a> = &'a mut dyn FnMut(Chunk) -> io::Result<()>;

pub(crate) struct Watch {
    started: Instant,
    /// Stdout and stderr.
    outputs: [Output; 2],
    reaper: Reaper,
    peak_resident_bytes: u64,
    /// The limit that struck, and when.
    overrun: Option<(Limit, Duration)>,
    kill_at: Option<Duration>,
}

/// What `poll` found ready.
struct Ready {
    outputs: [bool; 2],
    signal: bool,
    worker_is_gone: bool,
}

impl Watch {
    /// Dropping the command closes this process's copies of the solver's streams.
    pub(crate) fn start(mut command: Command, stdin: Stdio, outputs: [Output; 2]) -> io::Result<Self> {
        let started = Instant::now();
        let child = command.stdin(stdin).spawn()?;
        Ok(Self {
            started,
            outputs,
            reaper: Reaper::new(Pid::from_child(&child)),
            peak_resident_bytes: 0,
            overrun: None,
            kill_at: None,
        })
    }

    pub(crate) fn process_group(&self) -> Pid {
        self.reaper.solver
    }

    /// `None` if the run was interrupted from outside.
    pub(crate) fn run(
        mut self,
        task: &v1::Task,
        signals: &mut Signals,
        on_output: OnOutput,
    ) -> io::Result<Option<Run>> {
        let limits = task.limits.unwrap_or_default();
        let grace = if task.watches_clock() { SOLVER_GRACE } else { Duration::ZERO };
        let terminate_at =
            limits.wall_s.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()?.checked_add(grace));
        let mut buffer = [0; 32 << 10];
        let mut sample_at = SAMPLE_INTERVAL;
        let mut is_interrupted = false;

        while !is_interrupted {
            let wake_at = self.kill_at.or(terminate_at).map_or(sample_at, |deadline| deadline.min(sample_at));
            let ready = self.wait(signals, wake_at.saturating_sub(self.started.elapsed()))?;
            self.read(ready.outputs, self.started.elapsed(), &mut buffer, on_output)?;
            is_interrupted = ready.worker_is_gone || ready.signal && signals.told_to_stop();
            // After the stop signal, a solver behind a wrapper script may need longer than the wrapper.
            if ready.signal && (!self.reaper.reap() || self.reaper.exit.is_some() && self.overrun.is_none()) {
                break;
            }
            let now = self.started.elapsed();
            if self.kill_at.is_some_and(|kill_at| now >= kill_at) {
                break;
            }
            if terminate_at.is_some_and(|terminate_at| now >= terminate_at) {
                self.terminate(Limit::Time, &limits);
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
            return Ok(None);
        }
        while self.outputs.iter().any(|output| output.reader.is_some()) {
            match self.wait(signals, Duration::ZERO)?.outputs {
                [false, false] => break,
                ready => self.read(ready, wall, &mut buffer, on_output)?,
            }
        }
        Ok(Some(Run {
            exit_code: self.reaper.exit.and_then(|exit| exit.code()),
            signal: self.reaper.exit.and_then(|exit| exit.signal()),
            struck: self.overrun.map(|(limit, _)| limit.into()),
            struck_at_s: self.overrun.map_or(0.0, |(_, time)| round_to_microseconds(time)),
            wall_s: round_to_microseconds(wall),
            cpu_s: round_to_microseconds(self.reaper.cpu),
            peak_bytes: self.peak_resident_bytes.max(self.reaper.largest_resident_bytes),
            ..Run::default()
        }))
    }

    fn wait(&self, signals: &Signals, timeout: Duration) -> io::Result<Ready> {
        let worker = io::stdin();
        let [stdout, stderr] = self.outputs.each_ref().map(|output| output.reader.as_ref().map(AsFd::as_fd));
        let watched = [stdout, stderr, Some(signals.descriptor()), Some(worker.as_fd())];
        let mut polled: Vec<PollFd> =
            watched.iter().flatten().map(|&fd| PollFd::from_borrowed_fd(fd, PollFlags::IN)).collect();
        let timeout = Timespec::try_from(timeout).map_err(io::Error::other)?;
        rustix::io::retry_on_intr(|| poll(&mut polled, Some(&timeout)))?;
        let mut events = polled.iter().map(|fd| !fd.revents().is_empty());
        let [stdout, stderr, signal, worker_is_gone] = watched.map(|fd| fd.is_some() && events.next() == Some(true));
        Ok(Ready { outputs: [stdout, stderr], signal, worker_is_gone })
    }

    fn read(&mut self, ready: [bool; 2], now: Duration, buffer: &mut [u8], on_output: OnOutput) -> io::Result<()> {
        for (index, source) in [Source::Stdout, Source::Stderr].into_iter().enumerate() {
            if ready[index]
                && let data @ [_, ..] = self.outputs[index].read(buffer)?
            {
                on_output(Chunk::new(source, now.as_micros() as u64, data))?;
            }
        }
        Ok(())
    }

    fn sample(&mut self, limits: &v1::Limits) {
        let usage = Usage::measure(self.peak_resident_bytes);
        self.peak_resident_bytes = self.peak_resident_bytes.max(usage.resident_bytes);
        if limits.memory_bytes.is_some_and(|limit| usage.resident_bytes > limit) {
            self.terminate(Limit::Memory, limits);
        } else if limits.cpu_s.is_some_and(|limit| (usage.cpu + self.reaper.cpu).as_secs_f64() >= limit) {
            self.terminate(Limit::Cpu, limits);
        }
    }

    fn terminate(&mut self, limit: Limit, limits: &v1::Limits) {
        if self.overrun.is_none() {
            process_tree::signal_descendants(
                limits.stop_signal.and_then(Signal::from_named_raw).unwrap_or(Signal::TERM),
            );
            let grace = if limit == Limit::Memory { MEMORY_GRACE.min(limits.grace()) } else { limits.grace() };
            self.overrun = Some((limit, self.started.elapsed()));
            self.kill_at = Some(self.started.elapsed().saturating_add(grace));
        }
    }
}

fn is_termination(exit: ExitStatus) -> bool {
    matches!(exit.signal(), Some(SIGHUP | SIGINT | SIGTERM))
}

fn round_to_microseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}
