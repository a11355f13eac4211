//! The `blech` target, for libFuzzer.
#![no_main]

use graft_fuzz::BLECH;

libfuzzer_sys::fuzz_target!(init: BLECH.start_corpus(), |input: &[u8]| {
    BLECH.feed(input);
});
