use super::NONE;
use std::ops::Range;

/// How the agents, or the goods, of one instance become those of another: some are kept, in any
/// order, and new ones follow.
pub(crate) struct Renumbering<'a> {
    kept: &'a [usize],
    places: Vec<u32>,
    len: usize,
}

impl<'a> Renumbering<'a> {
    pub fn new(kept: &'a [usize], old_len: usize, len: usize) -> Self {
        let mut places = vec![NONE; old_len];
        (0..).zip(kept).for_each(|(place, &old)| places[old] = place);
        Self { kept, places, len }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Which old one stands at a place.
    pub fn old(&self, place: usize) -> Option<usize> {
        self.kept.get(place).copied()
    }

    /// Where an old one now stands.
    pub fn place(&self, old: usize) -> Option<usize> {
        Some(self.places[old]).filter(|&place| place != NONE).map(|place| place as usize)
    }

    /// The places of the new ones.
    pub fn added(&self) -> Range<usize> {
        self.kept.len()..self.len
    }

    /// An item for each place, from one for each of the old.
    pub fn moved<T>(&self, item: impl Fn(usize) -> T, missing: T) -> impl Iterator<Item = T>
    where
        T: Clone,
    {
        (0..self.len).map(move |place| self.old(place).map_or_else(|| missing.clone(), &item))
    }
}
