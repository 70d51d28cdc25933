//! Sensors and actuators.

use embedded_hal::digital::{self, InputPin, PinState};
use kennet_runtime::{Actuator, Event, Fault, NoStorage, Node, Sensor, SensorError};
use kennet_sim::driver::Hosted;
use kennet_sim::{Options, Pin};

use crate::support::{Built, drain};

const BUTTON: &str = r#"
    initial = ["up"]
    processes.panel = ["*"]
    [transitions]
    press = { from = ["up"], to = ["down"], controllable = false }
    release = { from = ["down"], to = ["up"], controllable = false }
    lock = { from = ["down"], to = ["locked"] }
"#;

/// A node with no links, and a button.
struct Panel {
    built: Built,
    node: Node<Hosted, ()>,
    pin: Pin,
    press: usize,
    release: usize,
}

impl Panel {
    fn new() -> Self {
        let built = Built::new(BUTTON);
        let [press, release] = ["press", "release"].map(|name| built.action("panel", name));
        Self {
            node: built.node(built.address("panel"), ()),
            built,
            pin: Pin::low(),
            press,
            release,
        }
    }

    fn sensor(&self) -> Sensor<Pin, usize> {
        Sensor::level(self.pin.clone(), self.press, self.release)
    }

    /// Shows the sensor one level each millisecond, `#` for high.
    fn feed(&mut self, sensor: &mut Sensor<Pin, usize>, start: u32, levels: &str) {
        for (elapsed, level) in (0..).zip(levels.chars()) {
            self.pin.set(level == '#');
            sensor.poll(&mut self.node, start.wrapping_add(elapsed)).unwrap();
        }
    }

    fn firings(&mut self) -> Vec<usize> {
        let fired = |event| if let Event::Fired(action) = event { Some(action) } else { None };
        std::iter::from_fn(|| self.node.poll(0)).filter_map(fired).collect()
    }
}

#[test]
fn bounces_and_glitches_are_no_edges_even_as_the_clock_wraps() {
    for start in [0, u32::MAX - 14] {
        let mut panel = Panel::new();
        let mut sensor = panel.sensor().debounce(3);
        panel.feed(&mut sensor, start, "____###__#_#_###");
        assert!(panel.firings().is_empty());
        assert_eq!(sensor.poll_delay(start.wrapping_add(15)), Some(1));
        panel.feed(&mut sensor, start.wrapping_add(16), "#_##___#____");
        assert_eq!(panel.firings(), [panel.press, panel.release]);
        assert_eq!((sensor.is_high(), sensor.poll_delay(0)), (Some(false), None));
    }
}

#[test]
fn edges_wait_in_order_while_the_node_is_busy() {
    let mut panel = Panel::new();
    let mut sensor = panel.sensor().debounce(0);
    panel.feed(&mut sensor, 0, &"_#".repeat(50));
    assert_eq!(sensor.poll_delay(100), Some(1), "the node's queue should have filled");
    let mut firings = panel.firings();
    while sensor.poll_delay(100).is_some() {
        panel.feed(&mut sensor, 100, "#");
        firings.extend(panel.firings());
    }
    assert_eq!(firings, [panel.press, panel.release].repeat(50)[..99]);
}

#[test]
fn only_a_sensor_that_catches_up_takes_its_first_level_for_an_edge() {
    let first_level = |make: fn(&Panel) -> Sensor<Pin, usize>, level| {
        let mut panel = Panel::new();
        let mut sensor = make(&panel).debounce(0);
        panel.feed(&mut sensor, 0, level);
        assert_eq!(panel.node.fault(), None);
        panel.firings().len()
    };
    assert_eq!(first_level(Panel::sensor, "##"), 1);
    assert_eq!(first_level(Panel::sensor, "__"), 0);
    assert_eq!(first_level(|it| Sensor::rising(it.pin.clone(), it.press), "##"), 0);
    assert_eq!(first_level(|it| Sensor::rising(it.pin.clone(), it.press), "#_#_"), 1);
    assert_eq!(first_level(|it| Sensor::falling(it.pin.clone(), it.press).catch_up(true), "_#"), 1);
}

struct Broken;

impl digital::ErrorType for Broken {
    type Error = digital::ErrorKind;
}

impl InputPin for Broken {
    fn is_high(&mut self) -> Result<bool, Self::Error> {
        Err(digital::ErrorKind::Other)
    }

    fn is_low(&mut self) -> Result<bool, Self::Error> {
        Err(digital::ErrorKind::Other)
    }
}

#[test]
fn a_broken_pin_and_a_wrong_binding_are_errors() {
    let mut panel = Panel::new();
    let unread = Sensor::rising(Broken, panel.press).poll(&mut panel.node, 0);
    assert_eq!(unread, Err(SensorError::Pin(digital::ErrorKind::Other)));
    let lock = panel.built.action("panel", "lock");
    let mut sensor = Sensor::rising(panel.pin.clone(), lock).debounce(0);
    panel.feed(&mut sensor, 0, "_");
    panel.pin.set(true);
    assert_eq!(sensor.poll(&mut panel.node, 1), Err(SensorError::Controllable));
}

#[test]
fn an_output_is_safe_until_the_system_starts_and_after_a_fault() {
    let built = Built::case("bridge");
    let mut bench = built.bench(&Options::default().never("east_arrive"));
    let mut node = built.take(&mut bench, "west", NoStorage);
    let (away, arrive) = (built.place("west", "west_away"), built.action("west", "west_arrive"));
    let pins = [Pin::high(), Pin::low()];
    let mut outputs = [
        Actuator::new(pins[0].clone(), away, PinState::Low).unwrap(),
        Actuator::new(pins[1].clone(), away, PinState::High).unwrap().active_low(),
    ];
    let safe = [false, true];
    assert_eq!(pins.each_ref().map(Pin::get), safe);
    let mut levels = |node: &Node<_, _>| {
        outputs.iter_mut().for_each(|output| output.update(node).unwrap());
        pins.each_ref().map(Pin::get)
    };
    assert_eq!(levels(&node), safe);

    bench.run_for(200, |now| drain(&mut node, now)).unwrap();
    assert_eq!(levels(&node), [true, false]);
    let leave = built.action("west", "west_leave");
    assert!(node.report(leave).is_err() && node.report(arrive).is_err());
    assert_eq!((node.fault(), node.is_marked(away)), (Some(Fault::NotAllowed(leave)), true));
    assert_eq!(levels(&node), safe);
}
