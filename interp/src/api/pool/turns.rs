//! Which job a thread polls next: the one that has waited longest, of the tenant that has had the least time.
//!
//! Taking turns by job would give a tenant more time for sending more requests. Taking turns by tenant would give one
//! whose polls take a millisecond a thousand times as much as one whose polls take a microsecond.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

/// An idle tenant's account is kept only if it is this far ahead of the clock.
const FORGIVEN: Duration = Duration::from_millis(10);

#[derive(Default)]
pub(super) struct Turns {
    accounts: HashMap<Arc<str>, Account>,
    /// The tenants with a job that is ready, by the time that they have had.
    ready: BTreeSet<(Duration, Arc<str>)>,
    /// The time that the last tenant to get a turn had had. No account is behind this, so idling saves nothing up.
    clock: Duration,
    /// How many accounts were left when the idle ones were last dropped.
    kept: usize,
}

#[derive(Default)]
struct Account {
    used: Duration,
    jobs: VecDeque<u64>,
}

impl Turns {
    pub fn is_empty(&self) -> bool {
        self.ready.is_empty()
    }

    /// Notes that a job is ready to be polled.
    pub fn add(&mut self, tenant: &Arc<str>, job: u64) {
        if self.accounts.len() > 64 + 2 * self.kept {
            self.accounts
                .retain(|_, account| !account.jobs.is_empty() || account.used > self.clock + FORGIVEN);
            self.kept = self.accounts.len();
        }
        let account = self.accounts.entry(tenant.clone()).or_default();
        if account.jobs.is_empty() {
            account.used = account.used.max(self.clock);
            self.ready.insert((account.used, tenant.clone()));
        }
        account.jobs.push_back(job);
    }

    /// Gives the next job to `poll`, which tells how long it has taken.
    pub fn give_next(&mut self, poll: impl FnOnce(u64) -> Duration) {
        let Some((used, tenant)) = self.ready.pop_first() else { return };
        let account = self.accounts.get_mut(&tenant).expect("a tenant that is ready has an account");
        self.clock = used;
        account.used += account.jobs.pop_front().map(poll).unwrap_or_default();
        if !account.jobs.is_empty() {
            self.ready.insert((account.used, tenant));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_is_shared_by_tenant_and_idling_saves_none() {
        let mut turns = Turns::default();
        let [greedy, modest]: [Arc<str>; 2] = ["greedy".into(), "modest".into()];
        let mut order = String::new();
        let mut give = |turns: &mut Turns, count| {
            for _ in 0..count {
                turns.give_next(|job| {
                    order.push(if job < 100 { 'G' } else { 'm' });
                    Duration::from_micros(if job < 100 { 1000 } else { 250 })
                });
            }
        };
        (0..100).for_each(|job| turns.add(&greedy, job));
        give(&mut turns, 5);
        (100..112).for_each(|job| turns.add(&modest, job));
        give(&mut turns, 16);
        assert_eq!(order, "GGGGGmmmmGmmmmGmmmmGG");
    }
}
