//! GPX has no polygons, so a track or route is the outline; failing those, the waypoints in their order.

use geo::Coord;
use roxmltree::Node;

use crate::read::{
    Parsed,
    draft::{Draft, Points, Reading, System},
    rings,
    xml::{self, Element},
};

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let drafts = xml::read(&reading.text()?, |root| {
        let mut drafts = Vec::new();
        for way in root.children().filter(|child| child.is("trk") || child.is("rte")) {
            // A pause in the recording starts a new segment, not a new ring.
            let lines = rings::split_at_closures(points(way.below(&["trkpt", "rtept"]))?);
            drafts.push(Draft { name: way.child_text("name"), lines, ..Draft::default() });
        }
        if drafts.iter().all(Draft::is_empty) {
            drafts.push(Draft { lines: vec![points(root.all("wpt"))?], ..Draft::default() });
        }
        Ok(drafts)
    })?;
    reading.add(System::LonLat, drafts);
    Ok(())
}

fn points<'a, 'input: 'a>(nodes: impl Iterator<Item = Node<'a, 'input>>) -> Parsed<Points> {
    nodes.map(|node| Ok(Coord { x: node.degrees("lon")?, y: node.degrees("lat")? })).collect()
}
