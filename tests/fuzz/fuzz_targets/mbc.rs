//! The `mbc` target, for libFuzzer.
#![no_main]

use graft_fuzz::MBC;

libfuzzer_sys::fuzz_target!(init: MBC.start_corpus(), |input: &[u8]| {
    MBC.feed(input);
});
