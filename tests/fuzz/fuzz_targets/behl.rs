//! The `behl` target, for libFuzzer.
#![no_main]

use graft_fuzz::BEHL;

libfuzzer_sys::fuzz_target!(init: BEHL.start_corpus(), |input: &[u8]| {
    BEHL.feed(input);
});
