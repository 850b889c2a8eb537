//! Reads labelled photographs as labelling tools export them, from folders and zip files.
//!
//! Each step has one job. `files` lists what is there, and `inventory` sorts it by kind. The readers in `formats` hand
//! over every label with the name of its class. `matching` finds each label's photograph, and `classes` alone decides
//! what is crop and what is weed. `dataset` joins the steps.

mod class_list;
mod classes;
mod dataset;
mod entry;
mod error;
mod files;
mod formats;
mod inventory;
mod label;
mod limits;
mod mask;
mod matching;
mod photo;
mod reading;
#[cfg(test)]
mod tests;
mod unused;

pub use classes::{Class, ClassCount, ClassRules};
pub use dataset::{Dataset, Unlabelled, photographs_in};
pub use error::{Error, some_of};
pub use label::{Label, Point, Region};
pub use photo::Photo;
