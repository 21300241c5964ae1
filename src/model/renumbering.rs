use super::NONE;
use std::ops::Range;

/// How the agents, or the goods, of one instance become those of another: some are kept, in any
/// order and any number of times, and new ones follow.
pub(crate) struct Renumbering<'a> {
    kept: &'a [usize],
    /// The first place of each old one, and for each place the next that has the same.
    places: Vec<u32>,
    next: Vec<u32>,
    len: usize,
}

impl<'a> Renumbering<'a> {
    pub fn new(kept: &'a [usize], old_len: usize, len: usize) -> Self {
        let (mut places, mut next) = (vec![NONE; old_len], vec![NONE; kept.len()]);
        for (place, &old) in kept.iter().enumerate().rev() {
            next[place] = std::mem::replace(&mut places[old], place as u32);
        }
        Self { kept, places, next, len }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Which old one stands at a place.
    pub fn old(&self, place: usize) -> Option<usize> {
        self.kept.get(place).copied()
    }

    /// Where an old one now first stands.
    pub fn place(&self, old: usize) -> Option<usize> {
        Some(self.places[old]).filter(|&place| place != NONE).map(|place| place as usize)
    }

    /// Every place where an old one now stands.
    pub fn places(&self, old: usize) -> impl Iterator<Item = usize> + '_ {
        let next = |&place: &usize| Some(self.next[place]).filter(|&next| next != NONE);
        std::iter::successors(self.place(old), move |place| next(place).map(|next| next as usize))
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
