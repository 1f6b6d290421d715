//! Keeps the supervisor small. Linux counts a parent's peak memory into that of each child that it
//! starts, so the supervisor's peak is the least that any run is measured at.

use std::ops::Range;

use crate::process_tree::read_size;

/// Recording a run may raise the peak by this much before the supervisor is replaced.
const TOLERATED_GROWTH: u64 = 2 << 20;

/// Output below this size cannot cause such growth, so the peak is not read.
const NEGLIGIBLE_OUTPUT: u64 = 4 << 10;

pub(crate) struct OwnMemory {
    first_peak: Option<u64>,
}

impl OwnMemory {
    /// Releases the code and constants that starting the program has touched, which are most of
    /// its memory. What is needed again comes back from the page cache.
    #[expect(unsafe_code)]
    pub(crate) fn shrink() -> Self {
        for pages in unchanged_file_mappings(&std::fs::read_to_string("/proc/self/smaps").unwrap_or_default()) {
            // SAFETY: these pages are read-only and equal to their file, so they read the same afterwards.
            unsafe { libc::madvise(pages.start as *mut libc::c_void, pages.len(), libc::MADV_DONTNEED) };
        }
        // This resets the peak to the present size. Without it, small runs are overstated a little more.
        let _ = std::fs::write("/proc/self/clear_refs", "5");
        Self { first_peak: None }
    }

    /// Records the peak at the first run as the baseline.
    pub(crate) fn record_baseline(&mut self) {
        self.first_peak = self.first_peak.or_else(peak);
    }

    pub(crate) fn has_grown(&self, output_bytes: u64) -> bool {
        output_bytes > NEGLIGIBLE_OUTPUT
            && self.first_peak.zip(peak()).is_some_and(|(first, now)| now > first + TOLERATED_GROWTH)
    }
}

fn peak() -> Option<u64> {
    read_size("/proc/self/status", "VmHWM:")
}

/// The read-only mappings of files in which the loader has changed no page.
fn unchanged_file_mappings(smaps: &str) -> Vec<Range<usize>> {
    let (mut mappings, mut current) = (Vec::new(), None);
    for line in smaps.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [range, "r--p" | "r-xp", _, _, _, path, ..] if path.starts_with('/') => current = parse_range(range),
            ["Anonymous:" | "Swap:", size, _] if size != "0" => current = None,
            ["VmFlags:", ..] => mappings.extend(current.take()),
            _ => {}
        }
    }
    mappings
}

fn parse_range(text: &str) -> Option<Range<usize>> {
    let (start, end) = text.split_once('-')?;
    Some(usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_pages_that_their_file_can_restore_are_let_go() {
        let mapping = |heading: &str, anonymous: u32, swapped: u32| {
            format!("{heading}\nRss: 8 kB\nAnonymous: {anonymous} kB\nSwap: {swapped} kB\nVmFlags: rd mr\n")
        };
        let smaps = [
            mapping("1000-3000 r-xp 0 fe:00 7 /opt/my tools/espalier", 0, 0),
            mapping("3000-4000 r--p 0 fe:00 7 /relocated", 4, 0),
            mapping("4000-5000 r--p 0 fe:00 7 /relocated-and-swapped", 0, 4),
            mapping("5000-6000 rw-p 0 fe:00 7 /writable", 0, 0),
            mapping("6000-7000 r-xp 0 00:00 0 [vdso]", 0, 0),
            mapping("7000-8000 r--p 0 fe:00 7 /constants", 0, 0),
        ];
        assert_eq!(unchanged_file_mappings(&smaps.concat()), [0x1000..0x3000, 0x7000..0x8000]);
    }
}
