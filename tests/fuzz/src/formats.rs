//! The lock and the registry's index. What is accepted must survive being written and read again.

use graft_package::Lock;
use graft_package::index::{parse_index, to_lines};

pub fn lock(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input);
    Lock::salvage(&text);
    let Ok(lock) = Lock::parse(&text) else { return false };
    let written = lock.to_string();
    assert_eq!(Lock::parse(&written).ok().map(|again| again.to_string()), Some(written));
    true
}

pub fn index(input: &[u8]) -> bool {
    let Ok(releases) = parse_index(input) else { return false };
    assert_eq!(parse_index(to_lines(&releases).as_bytes()).ok(), Some(releases));
    true
}
