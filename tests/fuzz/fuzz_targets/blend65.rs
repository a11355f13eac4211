//! The `blend65` target, for libFuzzer.
#![no_main]

use graft_fuzz::BLEND65;

libfuzzer_sys::fuzz_target!(init: BLEND65.start_corpus(), |input: &[u8]| {
    BLEND65.feed(input);
});
