use std::collections::BTreeMap;
use std::sync::Mutex;

use espalier_problems::Solution;

use crate::Context;

/// Reports the solutions of parallel blocks as if the blocks had run one after another.
pub(super) struct Relay<'a> {
    context: &'a Context<'a>,
    state: Mutex<State>,
}

struct State {
    /// The first block that is not finished. The news of later ones waits.
    current: u64,
    waiting: BTreeMap<u64, Block>,
    best_cost: f64,
}

#[derive(Default)]
struct Block {
    solutions: Vec<(f64, Solution)>,
    is_finished: bool,
}

impl<'a> Relay<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, state: Mutex::new(State { current: 0, waiting: BTreeMap::new(), best_cost: f64::INFINITY }) }
    }

    pub fn offer(&self, block: u64, solution: (f64, Solution)) {
        self.update(block, |block| block.solutions.push(solution));
    }

    pub fn finish(&self, block: u64) {
        self.update(block, |block| block.is_finished = true);
    }

    fn update(&self, block: u64, change: impl FnOnce(&mut Block)) {
        let State { current, waiting, best_cost } = &mut *self.state.lock().expect("no thread panics while it reports");
        change(waiting.entry(block).or_default());
        while let Some(Block { solutions, is_finished }) = waiting.remove(current) {
            for (cost, solution) in solutions {
                if cost + 1e-11 * cost < *best_cost {
                    *best_cost = cost;
                    self.context.solution(cost, solution);
                }
            }
            *current += u64::from(is_finished);
        }
    }
}
