//! Watches one run from its start to the end of its last process, and enforces its limits.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;
use std::time::{Duration, Instant, SystemTime};

use espalier_proto::{SOLVER_GRACE, v1};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::faults::{self, OomKills};
use super::output::Output;
use super::pauses::Pauses;
use super::reaper::Reaper;
use super::sampler::Sampler;
use super::signals::Signals;
use super::spawn::{Launch, Spawner};
use crate::evidence::{Chunk, Limit, Run, Source};
use crate::job::Job;
use crate::process_tree;

const SAMPLE_INTERVAL: Duration = Duration::from_millis(50);

/// Shorter than for time, since the memory may still be growing.
const MEMORY_GRACE: Duration = Duration::from_millis(250);

/// A file system that is slow to tell its free space, such as a file server, is asked less often than each sample.
const SLOWEST_SPACE_CHECK: Duration = Duration::from_secs(1);

type OnOutput<'a> = &'a mut dyn FnMut(Chunk) -> io::Result<()>;

pub(crate) struct Watch {
    started: Instant,
    /// Stdout and stderr.
    outputs: [Output; 2],
    reaper: Reaper,
    pauses: Pauses,
    /// The limit that struck, and when.
    overrun: Option<(Limit, Duration)>,
    kill_at: Option<Duration>,
}

/// What `poll` found ready.
struct Ready {
    outputs: [bool; 2],
    signal: bool,
    worker_is_gone: bool,
    /// How much longer the wait took than was asked for.
    delay: Duration,
}

pub(crate) enum Outcome {
    Ended(Box<Run>),
    /// From outside. There is no result.
    Interrupted,
    /// The run does not count and is done again, for this reason.
    Disturbed(&'static str),
}

const SUSPENDED: &str = "it was suspended";

impl Watch {
    pub(crate) fn start(
        spawner: &mut Spawner,
        launch: &Launch,
        stdin: BorrowedFd,
        outputs: [Output; 2],
    ) -> io::Result<Self> {
        let (started, pauses) = (Instant::now(), Pauses::new());
        let [stdout, stderr] = outputs.each_ref().map(|output| output.writer.as_ref().expect("it is new").as_fd());
        let solver = spawner.spawn(launch, [stdin, stdout, stderr])?;
        Ok(Self { started, outputs, reaper: Reaper::new(solver), pauses, overrun: None, kill_at: None })
    }

    pub(crate) fn process_group(&self) -> Pid {
        self.reaper.solver
    }

    /// An error is the machine's fault. `scratch` is where the run's folder lies.
    pub(crate) fn run(
        mut self,
        job: &Job,
        scratch: &Path,
        signals: &mut Signals,
        oom_kills: &mut OomKills,
        buffer: &mut [u8],
        on_output: OnOutput,
    ) -> io::Result<Outcome> {
        let (task, limits) = (&job.task, job.task.limits.unwrap_or_default());
        let mut sampler = Sampler::new(limits.threads);
        let grace = if task.watches_clock() { SOLVER_GRACE } else { Duration::ZERO };
        let terminate_at =
            limits.wall_s.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()?.checked_add(grace));
        let mut sample_at = SAMPLE_INTERVAL;
        let [mut sampled_at, mut check_space_at] = [Duration::ZERO; 2];
        let mut is_interrupted = false;

        while !is_interrupted {
            let wake_at = self.kill_at.or(terminate_at).map_or(sample_at, |deadline| deadline.min(sample_at));
            let ready = self.wait(signals, wake_at.saturating_sub(self.started.elapsed()))?;
            self.read(ready.outputs, self.started.elapsed(), buffer, on_output)?;
            is_interrupted = ready.worker_is_gone || ready.signal && signals.told_to_stop();
            self.pauses.end_turn(ready.delay, signals.take_continued());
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
                if sampled_at.is_zero() {
                    *oom_kills = OomKills::count();
                }
                self.sample(&mut sampler, &limits, now - sampled_at);
                // A solver that fails on a full disk may remove its files before it ends.
                if now >= check_space_at {
                    let asked = self.started.elapsed();
                    faults::check_space(scratch)?;
                    check_space_at = asked + ((self.started.elapsed() - asked) * 1000).min(SLOWEST_SPACE_CHECK);
                }
                (sampled_at, sample_at) = (now, self.started.elapsed() + SAMPLE_INTERVAL);
                // It would be done again however it ends, but whoever has stopped it decides when.
                let is_spoilt = limits.wall_s.is_some_and(|limit| self.pauses.exceed_tolerance(limit));
                if is_spoilt && job.may_repeat && !sampler.is_stopped {
                    break;
                }
            }
        }

        let wall = self.started.elapsed();
        self.reaper.kill_all();
        let was_terminated = self.overrun.is_none() && self.reaper.exit.is_some_and(is_termination);
        if is_interrupted || signals.was_shutdown(was_terminated) {
            return Ok(Outcome::Interrupted);
        }
        if signals.take_continued() {
            self.pauses.own += wall.saturating_sub(sampled_at);
        }
        let is_spoilt = self.pauses.spoil(wall.as_secs_f64(), &limits);
        if is_spoilt && job.may_repeat {
            return Ok(Outcome::Disturbed(SUSPENDED));
        }
        if job.is_last_attempt && self.pauses.may_cause_timeout(wall.as_secs_f64(), &limits) {
            return Err(io::Error::other(
                "its runs keep being suspended on this machine, so none had its whole time limit",
            ));
        }
        self.outputs.iter_mut().for_each(Output::flush);
        while self.outputs.iter().any(|output| output.reader.is_some()) {
            match self.wait(signals, Duration::ZERO)?.outputs {
                [false, false] => break,
                ready => self.read(ready, wall, buffer, on_output)?,
            }
        }
        Ok(Outcome::Ended(Box::new(Run {
            exit_code: self.reaper.exit.and_then(|exit| exit.code()),
            signal: self.reaper.exit.and_then(|exit| exit.signal()),
            struck: self.overrun.map(|(limit, _)| limit.into()),
            struck_at_s: self.overrun.map_or(0.0, |(_, time)| round_to_microseconds(time)),
            wall_s: round_to_microseconds(wall),
            cpu_s: round_to_microseconds(self.reaper.cpu),
            peak_bytes: sampler.peak_bytes.max(self.reaper.largest_resident_bytes),
            cpu_wait_s: sampler.finish(wall, self.reaper.cpu).map(round_to_microseconds),
            suspended_s: is_spoilt.then(|| round_to_microseconds(self.pauses.total().min(wall))),
            ..Run::default()
        })))
    }

    fn wait(&self, signals: &Signals, timeout: Duration) -> io::Result<Ready> {
        let worker = io::stdin();
        let [stdout, stderr] = self.outputs.each_ref().map(|output| output.reader.as_ref().map(AsFd::as_fd));
        let watched = [stdout, stderr, Some(signals.descriptor()), Some(worker.as_fd())];
        let mut polled: Vec<PollFd> =
            watched.iter().flatten().map(|&fd| PollFd::from_borrowed_fd(fd, PollFlags::IN)).collect();
        let due = SystemTime::now() + timeout;
        let timeout = Timespec::try_from(timeout).map_err(io::Error::other)?;
        rustix::io::retry_on_intr(|| poll(&mut polled, Some(&timeout)))?;
        let mut events = polled.iter().map(|fd| !fd.revents().is_empty());
        let [stdout, stderr, signal, worker_is_gone] = watched.map(|fd| fd.is_some() && events.next() == Some(true));
        Ok(Ready { outputs: [stdout, stderr], signal, worker_is_gone, delay: due.elapsed().unwrap_or_default() })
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

    fn sample(&mut self, sampler: &mut Sampler, limits: &v1::Limits, since_last: Duration) {
        sampler.sample(self.started.elapsed(), self.reaper.cpu);
        if sampler.is_stopped {
            self.pauses.solver += since_last;
        }
        if limits.memory_bytes.is_some_and(|limit| sampler.peak_bytes > limit) {
            self.terminate(Limit::Memory, limits);
        } else if limits.cpu_s.is_some_and(|limit| sampler.cpu.as_secs_f64() >= limit) {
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
