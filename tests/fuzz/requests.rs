//! Feeds the gateway's mapping arbitrary requests.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| artifact_pdp::gateway_fuzzing::map_request(text));
