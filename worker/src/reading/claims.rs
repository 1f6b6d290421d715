//! The statuses that a run claims, and which of them counts.

use espalier_types::Status;

#[derive(Clone, Copy)]
struct Claim {
    status: Status,
    seconds: f64,
    /// The number of the line that made it.
    line: u64,
}

#[derive(Default)]
pub(super) struct Claims {
    /// One for each status: the last match of its patterns.
    by_pattern: Vec<Claim>,
    /// Only the protocol's last `status` counts.
    by_protocol: Option<Claim>,
    by_exit_code: Option<Claim>,
}

impl Claims {
    pub(super) fn add_match(&mut self, status: Status, seconds: f64, line: u64) {
        self.by_pattern.retain(|claim| claim.status != status);
        self.by_pattern.push(Claim { status, seconds, line });
    }

    pub(super) fn set_by_protocol(&mut self, status: Option<Status>, seconds: f64, line: u64) {
        self.by_protocol = status.map(|status| Claim { status, seconds, line });
    }

    pub(super) fn set_by_exit_code(&mut self, status: Status, seconds: f64) {
        self.by_exit_code = Some(Claim { status, seconds, line: u64::MAX });
    }

    fn all(&self) -> impl Iterator<Item = &Claim> {
        self.by_pattern.iter().chain(&self.by_protocol).chain(&self.by_exit_code)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.all().next().is_none()
    }

    pub(super) fn has(&self, status: Status) -> bool {
        self.has_by(status, f64::INFINITY)
    }

    pub(super) fn has_by(&self, status: Status, deadline: f64) -> bool {
        self.all().any(|claim| claim.status == status && claim.seconds <= deadline)
    }

    /// The claim that the run did not finish its work.
    pub(super) fn stop(&self) -> Option<Status> {
        [Status::Memout, Status::Crashed, Status::Timeout].into_iter().find(|&status| self.has(status))
    }

    /// `Optimal` or `Infeasible`, if it was claimed in time and nothing contradicts it.
    ///
    /// Logs call a relaxation optimal or a subproblem infeasible long before the end. So a claimed stop overrules both,
    /// and otherwise the later one counts. On one line, `infeasible` does.
    pub(super) fn proof(&self, deadline: f64) -> Option<Status> {
        let exits_with_solution = self.by_exit_code.is_some_and(|claim| claim.status == Status::Feasible);
        let is_proof = |status| status == Status::Optimal || status == Status::Infeasible && !exits_with_solution;
        let proofs = self.all().filter(|claim| is_proof(claim.status));
        let last = proofs.max_by_key(|claim| (claim.line, claim.status == Status::Infeasible))?.status;
        (self.stop().is_none() && self.has_by(last, deadline)).then_some(last)
    }
}
