//! Content hashes, which are the cache's keys.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The first 128 bits of a BLAKE3 hash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest(#[serde(with = "serde_bytes")] pub [u8; Digest::BYTES]);

impl Digest {
    pub const BYTES: usize = 16;

    pub fn of_bytes(bytes: &[u8]) -> Self {
        let mut digest = [0; Self::BYTES];
        digest.copy_from_slice(&blake3::hash(bytes).as_bytes()[..Self::BYTES]);
        Self(digest)
    }

    pub fn of(value: &impl Serialize) -> Self {
        Self::of_bytes(&crate::pack(value))
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:032x}", u128::from_be_bytes(self.0))
    }
}
