//! The `melon` target, for libFuzzer.
#![no_main]

use graft_fuzz::MELON;

libfuzzer_sys::fuzz_target!(init: MELON.start_corpus(), |input: &[u8]| {
    MELON.feed(input);
});
