//! The `lock` target, for libFuzzer.
#![no_main]

use graft_fuzz::LOCK;

libfuzzer_sys::fuzz_target!(init: LOCK.start_corpus(), |input: &[u8]| {
    LOCK.feed(input);
});
