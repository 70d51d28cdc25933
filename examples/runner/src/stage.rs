//! The emulated boards. Only their pins are touched.

use std::thread::sleep;
use std::time::{Duration, Instant};

use kennet_qemu::{Bus, Image, Machine};
use kennet_synth::model::Model;

use crate::Result;
use crate::listener::Listener;
use crate::scenes::{Input, Scene, Step};

/// How long the boards may take over a step. It only ends a hang, so a loaded host never meets it.
const PATIENCE: Duration = Duration::from_secs(60);
/// How long they must then stay as they are. It also sets a pace that a reader can follow.
const HOLD: Duration = Duration::from_millis(400);
const GLANCE: Duration = Duration::from_millis(5);

pub struct Stage<'a> {
    scene: &'a Scene,
    model: &'a Model,
    /// One for each node.
    machines: Vec<Machine>,
    listener: Listener<'a>,
}

impl<'a> Stage<'a> {
    /// Returns once every board has spoken, and so has set up its pins.
    pub fn power_up(scene: &'a Scene, model: &'a Model, images: &[Image]) -> Result<Self> {
        let (bus, mut machines) = (Bus::new(), Vec::new());
        for image in images {
            let machine = Machine::start(scene.board, image)?;
            bus.attach(&machine)?;
            machines.push(machine);
        }
        let (mut listener, start) = (Listener::new(model, bus), Instant::now());
        while !listener.has_heard_every_node() {
            if let Some(news) = listener.news().first() {
                return Err(format!("`{news}` came before any input").into());
            }
            if start.elapsed() > PATIENCE {
                return Err("a board did not start".into());
            }
            sleep(GLANCE);
        }
        sleep(HOLD);
        Ok(Self { scene, model, machines, listener })
    }

    /// Gives the step's input, checks all that follows, and returns what the outputs then show.
    pub fn play(&mut self, step: &Step) -> Result<Vec<String>> {
        let (node, pin, level) = match step.input {
            Input::Raise(node, pin) | Input::Pulse(node, pin) | Input::Pulses(node, pin) => {
                (node, pin, true)
            }
            Input::Lower(node, pin) => (node, pin, false),
        };
        let (start, mut heard) = (Instant::now(), Vec::new());
        self.machine(node)?.set_pin(pin, level)?;
        while heard.len() < step.causes.len() || self.outputs()? != step.shows {
            if start.elapsed() > PATIENCE || !could_become(&heard, step.causes) {
                return Err(self.departure(step, &heard)?.into());
            }
            if matches!(step.input, Input::Pulses(..)) {
                let half_periods = start.elapsed().as_millis() / HOLD.as_millis();
                self.machine(node)?.set_pin(pin, half_periods.is_multiple_of(2))?;
            }
            sleep(GLANCE);
            heard.extend(self.listener.news());
        }
        if matches!(step.input, Input::Pulse(..) | Input::Pulses(..)) {
            self.machine(node)?.set_pin(pin, false)?;
        }

        let settled = Instant::now();
        loop {
            sleep(GLANCE);
            heard.extend(self.listener.news());
            let outputs = self.outputs()?;
            if outputs != step.shows || !could_become(&heard, step.causes) {
                return Err(self.departure(step, &heard)?.into());
            }
            if settled.elapsed() > HOLD {
                return Ok(outputs);
            }
        }
    }

    /// What each column's pins say.
    pub fn outputs(&mut self) -> Result<Vec<String>> {
        let mut outputs = Vec::new();
        for column in self.scene.columns {
            let mut words = Vec::new();
            for &(pin, word) in column.when_high {
                if self.machine(column.node)?.pin(pin)? {
                    words.push(word);
                }
            }
            outputs.push(if words.is_empty() { column.when_low.into() } else { words.join("+") });
        }
        Ok(outputs)
    }

    fn machine(&mut self, node: &str) -> Result<&mut Machine> {
        Ok(&mut self.machines[self.model.node_named(node)?])
    }

    fn departure(&mut self, step: &Step, heard: &[String]) -> Result<String> {
        let Step { causes, shows, .. } = step;
        let outputs = self.outputs()?;
        Ok(format!("expected {causes:?} and {shows:?}, but got {heard:?} and {outputs:?}"))
    }
}

/// The input's own firing must come first. What it sets off on different boards has no fixed order.
fn could_become(heard: &[String], expected: &[&str]) -> bool {
    let is_new = |index: usize| !heard[..index].contains(&heard[index]);
    heard.first().is_none_or(|first| expected.first() == Some(&first.as_str()))
        && (0..heard.len()).all(|index| expected.contains(&heard[index].as_str()) && is_new(index))
}
