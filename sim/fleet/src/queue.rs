//! What is to happen, in order of time and then of being added.

use std::{cmp::Ordering, collections::BinaryHeap};

use weedpack_messages::{Order, Uplink};

pub enum Happening {
    Wake(usize),
    Uplink(usize, Box<Uplink>),
    Order(usize, Order),
}

#[derive(Default)]
pub struct Queue {
    heap: BinaryHeap<Due>,
    added: u64,
}

struct Due {
    time_s: f64,
    number: u64,
    what: Happening,
}

impl Queue {
    pub fn add(&mut self, time_s: f64, what: Happening) {
        self.added += 1;
        self.heap.push(Due { time_s, number: self.added, what });
    }

    pub fn clear(&mut self) {
        self.heap.clear();
    }

    pub fn next_by(&mut self, end_s: f64) -> Option<(f64, Happening)> {
        self.heap.peek().filter(|due| due.time_s <= end_s)?;
        self.heap.pop().map(|due| (due.time_s, due.what))
    }
}

/// The earliest is the greatest, which is what a `BinaryHeap` gives first.
impl Ord for Due {
    fn cmp(&self, other: &Self) -> Ordering {
        other.time_s.total_cmp(&self.time_s).then(other.number.cmp(&self.number))
    }
}

impl PartialOrd for Due {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Due {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Due {}
