//! SHA-256 sums, as the lock and the index write them.

use std::fmt;
use std::io::{self, Read};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::problem::{Problem, excerpt};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Checksum(pub [u8; 32]);

impl Checksum {
    pub fn of(bytes: &[u8]) -> Checksum {
        Checksum(Sha256::digest(bytes).into())
    }

    /// The sum of what is left in `reader`, and its length.
    pub fn of_reader(mut reader: impl Read) -> io::Result<(Checksum, usize)> {
        let (mut hasher, mut buffer, mut length) = (Sha256::new(), vec![0; 64 << 10], 0);
        loop {
            let count = reader.read(&mut buffer)?;
            if count == 0 {
                return Ok((Checksum(hasher.finalize().into()), length));
            }
            hasher.update(&buffer[..count]);
            length += count;
        }
    }
}

impl FromStr for Checksum {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Checksum, Problem> {
        let mut bytes = [0; 32];
        match hex::decode_to_slice(text, &mut bytes) {
            Ok(()) => Ok(Checksum(bytes)),
            Err(_) => Err(Problem::new(format!("`{}` is not a SHA-256 sum of 64 hex digits", excerpt(text)))),
        }
    }
}

impl TryFrom<String> for Checksum {
    type Error = Problem;

    fn try_from(text: String) -> Result<Checksum, Problem> {
        text.parse()
    }
}

impl From<Checksum> for String {
    fn from(checksum: Checksum) -> String {
        hex::encode(checksum.0)
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&hex::encode(self.0))
    }
}
