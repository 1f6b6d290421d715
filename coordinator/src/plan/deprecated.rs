//! Earlier names that programs may still use.

use espalier_proto::{TaskId, v1};

use super::{Backlog, Grid, Plan, Scope, Task};

#[deprecated = "use `Backlog`"]
pub type Agenda = Backlog;
#[deprecated = "use `Task`"]
pub type Cell<'a> = Task<'a>;
#[deprecated = "use `Scope`"]
pub type Level = Scope;

impl Plan {
    #[deprecated = "use `tasks`"]
    pub fn cells(&self) -> impl Iterator<Item = Task<'_>> {
        self.tasks()
    }

    #[deprecated = "use `task`"]
    pub fn cell(&self, position: u32) -> Task<'_> {
        self.task(position)
    }
}

impl Grid {
    #[deprecated = "use `first_task_of`"]
    pub fn first_cell_of(&self, case: u64) -> Option<Task<'_>> {
        self.first_task_of(case)
    }
}

impl Task<'_> {
    #[deprecated = "use `describe_instance`"]
    pub fn case_name(&self) -> String {
        self.describe_instance()
    }

    #[deprecated = "use `to_message`"]
    pub fn to_task(&self, id: TaskId, alone: bool) -> v1::Task {
        self.to_message(id, alone)
    }
}
