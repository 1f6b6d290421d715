use std::collections::BTreeMap;
use std::sync::Mutex;

/// Passes on the output of parallel units of work as if the units had run one after another, from number 0.
pub(crate) struct ReorderBuffer<'a, T>(Mutex<State<'a, T>>);

struct State<'a, T> {
    /// The first unit that is not finished. The items of later ones wait.
    current: u64,
    waiting: BTreeMap<u64, Unit<T>>,
    receiver: &'a mut (dyn FnMut(T) + Send),
}

struct Unit<T> {
    items: Vec<T>,
    is_finished: bool,
}

impl<'a, T> ReorderBuffer<'a, T> {
    pub(crate) fn new(receiver: &'a mut (dyn FnMut(T) + Send)) -> Self {
        Self(Mutex::new(State { current: 0, waiting: BTreeMap::new(), receiver }))
    }

    pub(crate) fn push(&self, unit: u64, item: T) {
        self.update(unit, |unit| unit.items.push(item));
    }

    pub(crate) fn finish(&self, unit: u64) {
        self.update(unit, |unit| unit.is_finished = true);
    }

    fn update(&self, unit: u64, change: impl FnOnce(&mut Unit<T>)) {
        let State { current, waiting, receiver } = &mut *self.0.lock().expect("no thread panics while it reports");
        change(waiting.entry(unit).or_insert(Unit { items: Vec::new(), is_finished: false }));
        while let Some(Unit { items, is_finished }) = waiting.remove(current) {
            items.into_iter().for_each(&mut *receiver);
            *current += u64::from(is_finished);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::ReorderBuffer;

    #[test]
    fn items_wait_for_the_earlier_units_and_no_longer() {
        let mut heard = String::new();
        let mut hear = |item| heard.push(item);
        let buffer = ReorderBuffer::new(&mut hear);
        [(2, 'c'), (0, 'a'), (3, 'd'), (0, 'b')].into_iter().for_each(|(unit, item)| buffer.push(unit, item));
        buffer.finish(1);
        buffer.finish(0);
        assert_eq!(heard, "abc");
    }
}
