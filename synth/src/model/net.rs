//! The plant: a 1-safe Petri net.

use super::PlaceId;

/// A Petri net whose places hold at most one token.
///
/// ```
#[doc = include_str!("../example.txt")]
/// let start = &model.net.transitions[model.transition_named("a_start")?];
/// let mut marking = model.net.initial_marking();
/// assert!(start.is_enabled(&marking));
/// start.fire(&mut marking);
/// assert!(marking[model.place_named("a_on")?]);
/// # Ok::<(), kennet_synth::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Net {
    /// Its places.
    pub places: Vec<Place>,
    /// Its transitions.
    pub transitions: Vec<Transition>,
    /// The net was imported, so a marked output place does not block a transition in its source.
    /// It is refused if a firing could put a second token on a place.
    pub imported: bool,
    /// Sets of places that hold at most one token together, as the file claims (NUPN units).
    /// A hint for speed: no result depends on the claim.
    pub units: Vec<Vec<PlaceId>>,
}

/// A place of the net.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Place {
    /// Unique among places; any text.
    pub name: String,
    /// Whether it holds a token at the start.
    pub initial: bool,
}

/// A transition of the net.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transition {
    /// Unique among transitions; any text.
    pub name: String,
    /// Places that must be marked. Firing empties those that are not in `to`.
    pub from: Vec<PlaceId>,
    /// Places that firing marks. Those that are not in `from` must be empty.
    pub to: Vec<PlaceId>,
    /// Places that must be empty. One that is also in `from` keeps the transition from ever firing.
    pub unless: Vec<PlaceId>,
    /// Whether a controller may refuse it.
    pub controllable: bool,
    /// In an imported net, output places that one firing would give several tokens.
    /// The net is refused if such a transition can fire.
    pub overfills: Vec<PlaceId>,
}

impl Net {
    /// Whether each place is marked at the start.
    pub fn initial_marking(&self) -> Vec<bool> {
        self.places.iter().map(|place| place.initial).collect()
    }
}

impl Transition {
    /// The places that firing empties.
    pub fn consumed(&self) -> impl Iterator<Item = PlaceId> + '_ {
        self.from.iter().copied().filter(|place| self.to.binary_search(place).is_err())
    }

    /// The places that firing fills.
    pub fn produced(&self) -> impl Iterator<Item = PlaceId> + '_ {
        self.to.iter().copied().filter(|place| self.from.binary_search(place).is_err())
    }

    /// Every place that it names, ascending.
    pub fn places(&self) -> Vec<PlaceId> {
        let mut places = [&self.from[..], &self.to, &self.unless].concat();
        places.sort_unstable();
        places.dedup();
        places
    }

    /// Whether the net lets it fire in `marking`.
    pub fn is_enabled(&self, marking: &[bool]) -> bool {
        self.from.iter().all(|&place| marking[place])
            && self.unless.iter().copied().chain(self.produced()).all(|place| !marking[place])
    }

    /// Moves its tokens.
    pub fn fire(&self, marking: &mut [bool]) {
        self.consumed().for_each(|place| marking[place] = false);
        self.produced().for_each(|place| marking[place] = true);
    }
}
