//! The `index` target, for libFuzzer.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    graft_fuzz::INDEX.feed(input);
});
