//! The `bytecode` target, for libFuzzer.
#![no_main]

use graft_fuzz::BYTECODE;

libfuzzer_sys::fuzz_target!(init: BYTECODE.start_corpus(), |input: &[u8]| {
    BYTECODE.feed(input);
});
