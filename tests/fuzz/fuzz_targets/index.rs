//! The `index` target, for libFuzzer.
#![no_main]

use graft_fuzz::INDEX;

libfuzzer_sys::fuzz_target!(init: INDEX.start_corpus(), |input: &[u8]| {
    INDEX.feed(input);
});
