#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| relc_fuzz::check(bytes, relc::Format::Galileo));
