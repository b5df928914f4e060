//! What all threads agree on: which version of each tenant's rules is in force, and how much it has under way.

use std::collections::HashMap;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::PoolError;
use super::worker::Message;

/// Loads are counted apart from requests, so that a tenant whose requests all loop can still mend its rules.
const MOST_LOADS: usize = 16;

pub(super) struct Tenants {
    by_name: Mutex<HashMap<Arc<str>, Tenant>>,
    max_requests: usize,
}

/// It is kept while it has rules or anything under way.
#[derive(Default)]
struct Tenant {
    rules: Option<Arc<Version>>,
    requests: usize,
    loads: usize,
}

/// One version of a tenant's rules. The threads drop their copies when this is dropped.
pub(super) struct Version {
    pub number: u64,
    pub inboxes: Arc<[Sender<Message>]>,
}

/// Counts as one request or load of a tenant's until it is dropped.
pub(super) struct Permit {
    pub tenant: Arc<str>,
    tenants: Arc<Tenants>,
    is_load: bool,
}

impl Tenants {
    pub fn new(max_requests: usize) -> Self {
        Tenants { by_name: Mutex::default(), max_requests }
    }

    pub fn admit_request(self: &Arc<Self>, name: &str) -> Result<(Permit, Arc<Version>), PoolError> {
        let mut by_name = self.lock();
        let Some(Tenant { rules: Some(version), requests, .. }) = by_name.get_mut(name) else {
            return Err(PoolError::UnknownTenant(name.to_owned()));
        };
        if *requests >= self.max_requests {
            return Err(PoolError::Busy(name.to_owned()));
        }
        *requests += 1;
        Ok((Permit { tenant: name.into(), tenants: self.clone(), is_load: false }, version.clone()))
    }

    pub fn admit_load(self: &Arc<Self>, name: &str) -> Result<Permit, PoolError> {
        let mut by_name = self.lock();
        let tenant = by_name.entry(name.into()).or_default();
        if tenant.loads >= MOST_LOADS {
            return Err(PoolError::Busy(name.to_owned()));
        }
        tenant.loads += 1;
        Ok(Permit { tenant: name.into(), tenants: self.clone(), is_load: true })
    }

    pub fn remove(&self, name: &str) -> bool {
        self.change(name, |tenant| tenant.rules.take()).flatten().is_some()
    }

    fn change<T>(&self, name: &str, change: impl FnOnce(&mut Tenant) -> T) -> Option<T> {
        let mut by_name = self.lock();
        let tenant = by_name.get_mut(name)?;
        let outcome = change(tenant);
        if matches!(tenant, Tenant { rules: None, requests: 0, loads: 0 }) {
            by_name.remove(name);
        }
        Some(outcome)
    }

    /// No code of the host's runs under the lock, so nothing is left half done.
    fn lock(&self) -> MutexGuard<'_, HashMap<Arc<str>, Tenant>> {
        self.by_name.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Permit {
    /// Does nothing if a load that began later has already ended.
    pub fn put_in_force(&self, version: Version) {
        self.tenants.change(&self.tenant, |tenant| {
            if tenant.rules.as_ref().is_none_or(|present| present.number < version.number) {
                tenant.rules = Some(Arc::new(version));
            }
        });
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.tenants.change(&self.tenant, |tenant| match self.is_load {
            true => tenant.loads -= 1,
            false => tenant.requests -= 1,
        });
    }
}

impl Drop for Version {
    fn drop(&mut self) {
        self.inboxes.iter().for_each(|inbox| _ = inbox.send(Message::Retire(self.number)));
    }
}
