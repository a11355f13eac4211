//! The `teascript` target, for libFuzzer.
#![no_main]

use graft_fuzz::TEASCRIPT;

libfuzzer_sys::fuzz_target!(init: TEASCRIPT.start_corpus(), |input: &[u8]| {
    TEASCRIPT.feed(input);
});
