//! Samples what a run's processes use, and how long they wait for a CPU.

use std::collections::HashMap;
use std::time::Duration;

use rustix::process::Pid;

use super::memory;
use crate::process_tree::{self, Stat};

/// Counting shared pages takes time in proportion to their number. It may take one part in so many of a core.
const COUNTING_SHARE: u32 = 10;

/// Time that was not used for counting is saved up to this much, for a phase in which the tree changes fast.
const COUNTING_RESERVE: Duration = Duration::from_millis(500);

/// Waiting is set against CPU time over so long, since the kernel accounts for both in steps.
const WINDOW: Duration = Duration::from_millis(500);

pub(super) struct Sampler {
    pub peak_bytes: u64,
    /// Of the living processes and those that have ended.
    pub cpu: Duration,
    /// A process is stopped, and none makes progress.
    pub is_stopped: bool,
    threads: u32,
    /// When the time spent on counting will have been earned.
    counting_paid_at: Duration,
    /// The sums of the resident sizes and of the page faults at the last count.
    counted: [u64; 2],
    /// By thread, as last read.
    waits: HashMap<Pid, Duration>,
    /// `None` before the first sample.
    window: Option<Window>,
    cpu_wait: Duration,
}

#[derive(Default)]
struct Window {
    start: Duration,
    cpu_at_start: Duration,
    wait: Duration,
}

impl Sampler {
    pub(super) fn new(threads: u32) -> Self {
        Self {
            peak_bytes: 0,
            cpu: Duration::ZERO,
            is_stopped: false,
            threads: threads.max(1),
            counting_paid_at: Duration::ZERO,
            counted: [0; 2],
            waits: HashMap::new(),
            window: None,
            cpu_wait: Duration::ZERO,
        }
    }

    /// `now` counts from the start of the run.
    pub(super) fn sample(&mut self, now: Duration, reaped_cpu: Duration) {
        let processes: Vec<(Pid, Stat)> =
            process_tree::descendants().into_iter().filter_map(|pid| Some((pid, Stat::read(pid)?))).collect();
        let cpu = reaped_cpu + processes.iter().map(|(_, stat)| stat.cpu).sum::<Duration>();
        let any_is = |state| processes.iter().any(|(_, stat)| stat.state == state);
        self.is_stopped = any_is('T') && !any_is('R') && !any_is('D') && cpu <= self.cpu;
        self.cpu = cpu;
        self.sample_waits(&processes, now);
        self.sample_memory(&processes, now);
    }

    fn sample_memory(&mut self, processes: &[(Pid, Stat)], now: Duration) {
        let spaces = memory::address_spaces(processes);
        let sizes = || spaces.iter().map(|(_, stat)| stat.resident_bytes);
        self.peak_bytes = sizes().fold(self.peak_bytes, u64::max);
        let sums = [sizes().sum(), spaces.iter().map(|(_, stat)| stat.page_faults).sum()];
        let may_have_grown = sums[0] > self.peak_bytes && sums != self.counted;
        if may_have_grown && self.counting_paid_at <= now + COUNTING_RESERVE * COUNTING_SHARE {
            let own_cpu = || schedule_times("/proc/thread-self").map_or(Duration::ZERO, |[running, _]| running);
            let cpu_before = own_cpu();
            self.peak_bytes = self.peak_bytes.max(memory::count(&spaces));
            let cost = own_cpu().saturating_sub(cpu_before);
            (self.counting_paid_at, self.counted) = (self.counting_paid_at.max(now) + cost * COUNTING_SHARE, sums);
        }
    }

    fn sample_waits(&mut self, processes: &[(Pid, Stat)], now: Duration) {
        let (earlier, window) = (std::mem::take(&mut self.waits), self.window.get_or_insert_default());
        for (pid, _) in processes {
            for thread in process_tree::threads(*pid) {
                let Some([_, wait]) = schedule_times(&format!("/proc/{pid}/task/{thread}")) else { continue };
                window.wait += wait.saturating_sub(earlier.get(&thread).copied().unwrap_or_default());
                self.waits.insert(thread, wait);
            }
        }
        if now >= window.start + WINDOW {
            self.close_window(now, self.cpu);
        }
    }

    /// Threads beyond the declared ones wait for each other, so waiting counts only as far as the run got less CPU time
    /// than its `threads` entitle it to.
    fn close_window(&mut self, now: Duration, cpu: Duration) {
        let Some(window) = &mut self.window else { return };
        let entitled = now.saturating_sub(window.start) * self.threads;
        let missing = entitled.saturating_sub(cpu.saturating_sub(window.cpu_at_start));
        self.cpu_wait += window.wait.min(missing) / self.threads;
        *window = Window { start: now, cpu_at_start: cpu, wait: Duration::ZERO };
    }

    /// The time waited for a CPU, given the run's totals. `None` if the run was too short for a sample.
    pub(super) fn finish(&mut self, wall: Duration, cpu: Duration) -> Option<Duration> {
        self.close_window(wall, cpu);
        self.window.as_ref().map(|_| self.cpu_wait)
    }
}

/// How long a thread has run, and how long it has waited to run.
fn schedule_times(thread: &str) -> Option<[Duration; 2]> {
    let text = std::fs::read_to_string(format!("{thread}/schedstat")).ok()?;
    let mut times = text.split_whitespace().map(|field| field.parse().ok().map(Duration::from_nanos));
    Some([times.next()??, times.next()??])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waiting_counts_only_where_the_declared_threads_went_short() {
        let waited = |threads, cpu, wait| {
            let mut sampler = Sampler::new(threads);
            sampler.window = Some(Window { wait: Duration::from_secs(wait), ..Window::default() });
            sampler.finish(Duration::from_secs(10), Duration::from_secs(cpu)).unwrap().as_secs()
        };
        assert_eq!(waited(1, 2, 8), 8, "a fifth of a core");
        assert_eq!(waited(4, 20, 20), 5, "half of four cores");
        assert_eq!(waited(1, 10, 70), 0, "eight threads on the one core that was declared");
        assert_eq!(waited(1, 1, 0), 0, "asleep");
    }
}
