//! A run's output, of which only the head and the tail are kept.

use std::collections::VecDeque;

const KEPT_AT_EACH_END: usize = 16 << 10;

#[derive(Default)]
pub(crate) struct CappedLog {
    head: Vec<u8>,
    tail: VecDeque<u8>,
    omitted: u64,
}

impl CappedLog {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        let (for_head, for_tail) = bytes.split_at(bytes.len().min(KEPT_AT_EACH_END - self.head.len()));
        self.head.extend(for_head);
        self.tail.extend(for_tail);
        let excess = self.tail.len().saturating_sub(KEPT_AT_EACH_END);
        self.tail.drain(..excess);
        self.omitted += excess as u64;
    }

    pub(crate) fn into_text(mut self) -> String {
        if self.omitted > 0 {
            self.head.extend(format!("\n[… {} bytes omitted …]\n", self.omitted).bytes());
        }
        self.head.extend(self.tail);
        String::from_utf8_lossy(&self.head).into_owned()
    }
}
