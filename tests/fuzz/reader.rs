//! Feeds the reader arbitrary bytes, as every kind of file.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| artifact_pdp::fuzzing::read_every_way(bytes));
