//! The operator's keep-outs. No two have one number or one outline.

use std::collections::BTreeMap;

use weedpack_field::LonLat;

use crate::{CommandError, KeepOut, MAX_KEEP_OUTS};

pub struct KeepOuts {
    by_number: BTreeMap<u32, KeepOut>,
    last_number: u32,
}

impl KeepOuts {
    pub fn new(saved: Vec<KeepOut>, last_number: u32) -> KeepOuts {
        KeepOuts { by_number: saved.into_iter().map(|keep_out| (keep_out.number, keep_out)).collect(), last_number }
    }

    pub fn last_number(&self) -> u32 {
        self.last_number
    }

    pub fn iter(&self) -> impl Iterator<Item = &KeepOut> {
        self.by_number.values()
    }

    /// Returns it, unless it is there already.
    pub fn add(&mut self, outline: Vec<LonLat>) -> Result<Option<KeepOut>, CommandError> {
        if self.iter().any(|keep_out| keep_out.outline == outline) {
            return Ok(None);
        }
        if self.by_number.len() >= MAX_KEEP_OUTS {
            return Err(CommandError::TooManyKeepOuts);
        }
        self.last_number += 1;
        let keep_out = KeepOut { number: self.last_number, outline };
        self.by_number.insert(keep_out.number, keep_out.clone());
        Ok(Some(keep_out))
    }

    pub fn lift(&mut self, number: u32) -> Result<KeepOut, CommandError> {
        self.by_number.remove(&number).ok_or(CommandError::NoSuchKeepOut(number))
    }
}
