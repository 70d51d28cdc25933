//! Imported nets, where an output place does not block a transition and so can be overfilled.

use kennet_synth::{ErrorKind, Limits, explore};
use kennet_tests::audit;
use kennet_tests::cases::model;
use kennet_tests::random::{self, Shape};
use kennet_tests::reference::Net;

/// The transitions that a message names, in order.
fn named_in(message: &str, net: &Net) -> Vec<usize> {
    let words = message.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let steps = &net.model.net.transitions;
    words.filter_map(|word| steps.iter().position(|step| step.name == word)).collect()
}

fn overfills(net: &Net, sequence: &[usize]) -> bool {
    let (&last, before) = sequence.split_last().unwrap();
    let fire = |marking, &step| net.enabled(marking).has(step).then(|| net.fire(marking, step));
    before.iter().try_fold(net.initial, fire).is_some_and(|end| net.overfilling(end).has(last))
}

#[test]
fn an_unsafe_net_is_refused_with_a_shortest_sequence() {
    let (mut safe, mut refused) = (0, 0);
    for seed in 0..200 * random::depth() {
        let mut model = model(&random::spec(seed, &Shape::SMALL).to_string());
        model.net.imported = true;
        let net = Net::new(&model);
        let Some(length) = net.shortest_unsafe_sequence() else {
            audit::exploration(&model).unwrap_or_else(|finding| panic!("seed {seed}: {finding}"));
            safe += 1;
            continue;
        };
        let error = explore(&model, &Limits::default()).expect_err("an unsafe net was accepted");
        assert_eq!(error.kind(), ErrorKind::Input);
        let named = named_in(&error.to_string(), &net);
        let shown = named.windows(length).any(|sequence| overfills(&net, sequence));
        assert!(shown, "seed {seed}: a sequence of {length} exists, but {error}");
        refused += 1;
    }
    assert!(safe >= 50 && refused >= 30, "{safe} safe, {refused} refused");
}
