//! The clock of the trees, and when each node or pool is next to be scanned.

use crate::kernels::assignment::FAR;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque, binary_heap::PeekMut};

/// A heap this small is not worth sweeping.
const LEAST_SWEPT: usize = 4096;

#[derive(Default)]
pub(super) struct Agenda {
    pub now: i64,
    due: Vec<i64>,
    ready: VecDeque<u32>,
    /// Entries stay unsorted while the clock stands, as most are cancelled before it moves.
    unsorted: Vec<(i64, u32)>,
    later: BinaryHeap<Reverse<(i64, u32)>>,
    swept: usize,
}

impl Agenda {
    pub fn new(entries: usize) -> Self {
        Self { due: vec![FAR; entries], ..Self::default() }
    }

    /// Makes an entry due at `time`, unless it is due sooner.
    pub fn schedule(&mut self, entry: usize, time: i64) {
        let time = time.max(self.now);
        if time < self.due[entry].min(FAR / 2) {
            self.due[entry] = time;
            match time == self.now {
                true => self.ready.push_back(entry as u32),
                false => self.unsorted.push((time, entry as u32)),
            }
        }
    }

    pub fn cancel(&mut self, entry: usize) {
        self.due[entry] = FAR;
    }

    /// Takes an entry that is due now.
    pub fn pop(&mut self) -> Option<usize> {
        let mut ready = std::iter::from_fn(|| self.ready.pop_front()).map(|entry| entry as usize);
        ready.find(|&entry| self.due[entry] == self.now).inspect(|&entry| self.due[entry] = FAR)
    }

    /// Moves the clock on to the next entry. False if there is none.
    pub fn advance(&mut self) -> bool {
        let is_live = |&(time, entry): &(i64, u32)| self.due[entry as usize] == time;
        self.later.extend(self.unsorted.drain(..).filter(is_live).map(Reverse));
        // Cancelled entries are cheaper to sweep out than to pop.
        if self.later.len() > 2 * self.swept + LEAST_SWEPT {
            self.later.retain(|entry| is_live(&entry.0));
            self.swept = self.later.len();
        }
        let Some(&Reverse((time, _))) = self.later.peek() else { return false };
        self.now = time;
        // All that is due goes before what it sets off. Otherwise a tree that could end at once would
        // first grow over whatever the last one has let go of.
        while let Some(top) = self.later.peek_mut().filter(|top| top.0.0 == time) {
            self.ready.push_back(PeekMut::pop(top).0.1);
        }
        true
    }
}
