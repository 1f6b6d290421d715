use std::collections::BTreeMap;
use std::sync::Mutex;

/// Hands on the findings of parallel units of work as if the units had run one after another, from number 0.
pub(crate) struct Relay<'a, T>(Mutex<State<'a, T>>);

struct State<'a, T> {
    /// The first unit that is not finished. The findings of later ones wait.
    current: u64,
    waiting: BTreeMap<u64, Unit<T>>,
    receiver: &'a mut (dyn FnMut(T) + Send),
}

struct Unit<T> {
    findings: Vec<T>,
    is_finished: bool,
}

impl<'a, T> Relay<'a, T> {
    pub fn new(receiver: &'a mut (dyn FnMut(T) + Send)) -> Self {
        Self(Mutex::new(State { current: 0, waiting: BTreeMap::new(), receiver }))
    }

    pub fn offer(&self, unit: u64, finding: T) {
        self.update(unit, |unit| unit.findings.push(finding));
    }

    pub fn finish(&self, unit: u64) {
        self.update(unit, |unit| unit.is_finished = true);
    }

    fn update(&self, unit: u64, change: impl FnOnce(&mut Unit<T>)) {
        let State { current, waiting, receiver } = &mut *self.0.lock().expect("no thread panics while it reports");
        change(waiting.entry(unit).or_insert(Unit { findings: Vec::new(), is_finished: false }));
        while let Some(Unit { findings, is_finished }) = waiting.remove(current) {
            findings.into_iter().for_each(&mut *receiver);
            *current += u64::from(is_finished);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Relay;

    #[test]
    fn findings_wait_for_the_earlier_units_and_no_longer() {
        let mut heard = String::new();
        let mut hear = |finding| heard.push(finding);
        let relay = Relay::new(&mut hear);
        [(2, 'c'), (0, 'a'), (3, 'd'), (0, 'b')].into_iter().for_each(|(unit, finding)| relay.offer(unit, finding));
        relay.finish(1);
        relay.finish(0);
        assert_eq!(heard, "abc");
    }
}
