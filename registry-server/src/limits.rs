//! Rate limits. Each server counts for itself, so a cluster allows as much again for each server.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::error::Error;

const WINDOW: Duration = Duration::from_secs(60);

/// Allows a minute's worth at once, and then a steady rate.
pub struct RateLimit<K> {
    /// What one request costs; `None` is no limit.
    cost: Option<Duration>,
    /// For each client, when all that it has used is paid off.
    paid_off: Mutex<HashMap<K, Instant>>,
}

impl<K: Hash + Eq> RateLimit<K> {
    pub fn per_minute(count: u32) -> RateLimit<K> {
        RateLimit { cost: WINDOW.checked_div(count), paid_off: Mutex::default() }
    }

    pub fn admit(&self, client: K, now: Instant) -> Result<(), Error> {
        let Some(cost) = self.cost else { return Ok(()) };
        let mut clients = self.paid_off.lock().unwrap_or_else(PoisonError::into_inner);
        if clients.len() == clients.capacity() {
            clients.retain(|_, paid_off| *paid_off > now);
        }
        let paid_off = clients.entry(client).or_insert(now);
        let after_this = now.max(*paid_off) + cost;
        if after_this > now + WINDOW {
            return Err(Error::TooFast(after_this - (now + WINDOW)));
        }
        *paid_off = after_this;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_is_followed_by_a_steady_rate() {
        let (limit, start) = (RateLimit::per_minute(2), Instant::now());
        assert!(limit.admit("a", start).is_ok() && limit.admit("a", start).is_ok());
        assert!(matches!(limit.admit("a", start), Err(Error::TooFast(wait)) if wait == WINDOW / 2));
        assert!(limit.admit("b", start).is_ok());
        assert!(limit.admit("a", start + WINDOW / 2).is_ok());
        assert!(limit.admit("a", start + WINDOW / 2).is_err());
    }
}
