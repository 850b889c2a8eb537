//! The features of a map, held or streamed.

use super::{
    error::Encoded,
    feature::{Feature, Kind},
};

pub struct Map<'a> {
    pub(super) title: String,
    /// A line under the title, in the formats that are pictures.
    pub caption: String,
    /// Every format then says so: in its title, and in a property of each feature.
    pub simulated: bool,
    pub features: Vec<Feature>,
    streams: Vec<(Kind, Stream<'a>)>,
}

type Visit<'a> = dyn FnMut(Feature) -> Encoded + 'a;
type Stream<'a> = Box<dyn Fn(&mut Visit) -> Encoded + 'a>;

impl<'a> Map<'a> {
    pub fn new(title: impl Into<String>, features: Vec<Feature>) -> Self {
        Map { title: title.into(), caption: String::new(), simulated: false, features, streams: Vec::new() }
    }

    /// Adds features of one kind that are too many to hold. `stream` is called several times, and must give the same
    /// features each time.
    pub fn add_stream(&mut self, kind: Kind, stream: impl Fn(&mut Visit) -> Encoded + 'a) {
        self.streams.push((kind, Box::new(stream)));
    }

    /// The features of one kind, or all. Empty ones are left out.
    pub(super) fn each(&self, kind: Option<Kind>, visit: &mut Visit) -> Encoded {
        let is_wanted = |own: Kind| kind.is_none_or(|kind| kind == own);
        let mut visit = |feature: Feature| match self.simulated {
            _ if feature.shape.is_empty() => Ok(()),
            true => visit(feature.with("simulated", true)),
            false => visit(feature),
        };
        self.features.iter().filter(|feature| is_wanted(feature.kind)).cloned().try_for_each(&mut visit)?;
        self.streams.iter().filter(|(kind, _)| is_wanted(*kind)).try_for_each(|(_, stream)| stream(&mut visit))
    }
}
