//! The `lock` target, for libFuzzer.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| _ = graft_fuzz::LOCK.feed(input));
