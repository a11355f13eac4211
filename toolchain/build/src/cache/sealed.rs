//! Files that end in their own checksum, so that a damaged or half-written one reads as absent.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Digest;

pub fn seal(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = crate::pack(value);
    let digest = Digest::of_bytes(&bytes);
    bytes.extend_from_slice(&digest.0);
    bytes
}

pub fn read_sealed<T: DeserializeOwned>(path: &Path) -> Option<T> {
    let bytes = std::fs::read(path).ok()?;
    let (content, digest) = bytes.split_last_chunk()?;
    if Digest::of_bytes(content) != Digest(*digest) {
        return None;
    }
    postcard::from_bytes(content).ok()
}
