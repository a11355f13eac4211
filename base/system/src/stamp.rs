//! A file's metadata, as evidence that its content need not be hashed again.

use std::fs::Metadata;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

/// Times are nanoseconds since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    size: u64,
    modified: i64,
    changed: i64,
    inode: u64,
}

/// The moment at which a build began.
#[derive(Clone, Copy)]
pub struct Clock(i64);

const SECOND: i64 = 1_000_000_000;
/// Kernels date files by a clock that ticks every few milliseconds.
const FINE_TICK: i64 = SECOND / 50;
/// Some file systems keep only even seconds.
const COARSE_TICK: i64 = 2 * SECOND;

impl Clock {
    pub fn now() -> Self {
        Self(nanoseconds(SystemTime::now()))
    }
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        path.metadata().ok().map(|metadata| Self::from(&metadata))
    }

    /// This stamp, if any later edit is sure to change it. An edit within the same tick would not.
    pub fn settled(self, clock: Clock) -> Option<Self> {
        let tick = if self.changed % SECOND == 0 { COARSE_TICK } else { FINE_TICK };
        (self.modified.max(self.changed) < clock.0 - tick).then_some(self)
    }
}

impl From<&Metadata> for Stamp {
    #[cfg(unix)]
    fn from(metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        let time = |seconds: i64, nanoseconds| seconds.saturating_mul(SECOND).saturating_add(nanoseconds);
        Self {
            size: metadata.size(),
            modified: time(metadata.mtime(), metadata.mtime_nsec()),
            changed: time(metadata.ctime(), metadata.ctime_nsec()),
            inode: metadata.ino(),
        }
    }

    /// Without a change time no stamp is evidence, so this one never settles.
    #[cfg(not(unix))]
    fn from(metadata: &Metadata) -> Self {
        Self { size: metadata.len(), modified: 0, changed: i64::MAX, inode: 0 }
    }
}

fn nanoseconds(time: SystemTime) -> i64 {
    time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stamp_settles_one_tick_after_its_last_change() {
        let stamp = |changed| Stamp { size: 1, modified: 0, changed, inode: 1 };
        let clock = Clock(100 * SECOND);
        assert!(stamp(100 * SECOND - 1).settled(clock).is_none());
        assert!(stamp(99 * SECOND + 1).settled(clock).is_some());
        assert!(stamp(99 * SECOND).settled(clock).is_none());
        assert!(stamp(97 * SECOND).settled(clock).is_some());
    }
}
