//! No bytes make the PNML reader panic, or yield an ill-formed model.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = kennet_synth::LoadOptions::default();
    let options = if bytes.windows(6).any(|word| word == b"second") {
        options.net_id("second")
    } else {
        options
    };
    kennet_fuzz::read("input.pnml", bytes, &options);
});
