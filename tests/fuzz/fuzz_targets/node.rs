//! No input makes a node panic or spin: not noise, not a peer that lies, not a careless application.

#![no_main]

use std::collections::VecDeque;

use kennet_runtime::plumbing;
use kennet_runtime::wire::{Deframer, Greeting, Message, Standing, VERSION};
use kennet_runtime::{NoStorage, Node, Transport};
use kennet_sim::driver::{Hosted, System};
use libfuzzer_sys::arbitrary::{Result, Unstructured};

/// Shared places, a shared transition, and a rule that takes a supervisor.
const PLANT: &str = r#"
    initial = ["a_off", "b_off", "c_off", "d_off", "tool"]
    processes = { a = ["a_*"], b = ["b_*", "swap"], c = ["c_*", "swap"], d = ["d_*"] }
    require.always = ["!(a_on && b_on)", "!(c_on && d_on)"]
    [transitions]
    a_start = { from = ["a_off"], to = ["a_on"] }
    a_stop = { from = ["a_on"], to = ["a_off"], controllable = false }
    b_start = { from = ["b_off", "tool"], to = ["b_on"] }
    b_stop = { from = ["b_on"], to = ["b_off", "tool"], controllable = false }
    c_start = { from = ["c_off", "tool"], to = ["c_on"] }
    c_stop = { from = ["c_on"], to = ["c_off", "tool"] }
    d_start = { from = ["d_off"], to = ["d_on"] }
    d_stop = { from = ["d_on"], to = ["d_off"] }
    swap = { from = ["tool"], to = ["tool"] }
"#;

const SETTINGS: [&str; 6] = [
    "",
    "[control]\npolicy = 'on-request'",
    "[control]\nknowledge = 'past'",
    "[control]\ncoordination = 'interaction'\ntable = 'prompt'",
    "[control]\npolicy = 'on-request'\n[supervisors]\nnorth = ['a', 'b']\nsouth = ['c', 'd']",
    "[control]\npolicy = 'on-request'\n[nodes]\nhub = ['b', 'supervisor']",
];

thread_local! {
    static SYSTEMS: [System; 6] = SETTINGS.map(|settings| {
        let model = kennet_synth::parse(&format!("{PLANT}{settings}"), &Default::default()).unwrap();
        System::new(&model, &kennet_synth::synthesize(&model, &Default::default()).unwrap()).unwrap()
    });
}

#[derive(Default)]
struct Wire {
    incoming: VecDeque<u8>,
    deframer: Deframer<64>,
}

impl Transport for Wire {
    fn receive(&mut self) -> Option<&mut [u8]> {
        while !self.deframer.push(self.incoming.pop_front()?) {}
        Some(self.deframer.frame())
    }

    fn send(&mut self, _to: u16, frame: &[u8]) {
        assert_eq!(frame.iter().position(|&byte| byte == 0), Some(frame.len() - 1));
    }
}

impl Wire {
    fn deliver(&mut self, message: &Message<'_>, fingerprint: u32) {
        let mut frame = plumbing::Vec::<u8, 64>::new();
        message.encode(fingerprint, &mut frame).unwrap();
        self.incoming.extend(frame);
    }
}

fn run(system: &System, input: &mut Unstructured<'_>) -> Result<()> {
    let address = input.choose_index(system.model().nodes.len())?;
    let tables = system.plan(address).tables;
    let fingerprint = tables.fingerprint;
    let mut node =
        Node::from_parts(Hosted::new(system, address), Wire::default(), NoStorage).traced();
    let mut now: u32 = input.arbitrary()?;
    while !input.is_empty() {
        let action = input.choose_index(tables.actions.len() + 1)?;
        match input.int_in_range(0..=7)? {
            0 => drop(node.request(action)),
            1 => drop(node.report(action)),
            2 => node.withdraw(action),
            3 => now = now.wrapping_add(input.arbitrary::<u16>()?.into()),
            4 => node.transport().incoming.extend(input.arbitrary::<&[u8]>()?),
            5 => node
                .transport()
                .incoming
                .extend(kennet_fuzz::frames::checked(input.arbitrary()?, fingerprint)),
            6 => {
                let (from, to) = (input.choose(tables.links)?.peer, tables.address);
                let standing = *input.choose(&[
                    Standing::Welcome,
                    Standing::Hello,
                    Standing::Known,
                    Standing::Halted,
                ])?;
                let greeting = Greeting { version: VERSION, from, to, fingerprint, standing };
                node.transport().deliver(&Message::Greeting(greeting), fingerprint);
            }
            _ => {
                // An image that the link takes, whatever it claims.
                let link = input.choose(tables.links)?;
                let numbers = &node.machine().state()[link.saved as usize..];
                let (ack, sequence) = (numbers[1], numbers[2].wrapping_add(1));
                let bits = input.bytes(link.receives.len().div_ceil(8))?;
                node.transport().deliver(
                    &Message::Image { channel: link.channel ^ 1, sequence, ack, bits },
                    fingerprint,
                );
            }
        }
        while node.poll(now).is_some() {}
        node.poll_delay(now);
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut input = Unstructured::new(bytes);
    // An error only says that the input ran out.
    let _ = SYSTEMS.with(|systems| run(input.choose(systems)?, &mut input));
});
