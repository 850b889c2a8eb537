//! GPX, which has tracks, routes and waypoints, but no polygons.

use geo::Coord;
use roxmltree::Node;

use crate::{
    file_notice::Parsed,
    read::{
        draft::{Draft, Points},
        reading::Reading,
        xml::{self, Element},
    },
};

pub fn read(reading: &mut Reading) -> Parsed<()> {
    xml::read(&reading.text()?, |root| {
        for node in root.below(&["trk", "rte", "wpt"]) {
            let properties = [("name", "name"), ("type", "type"), ("category", "sym")];
            let mut draft =
                Draft::described(properties.map(|(key, name)| (key, node.child_text(name).unwrap_or_default())));
            if node.is("wpt") {
                draft.points.push(point(node)?);
            } else {
                let segments = node.all("trkseg").chain([node]);
                draft.lines = segments.map(points).collect::<Parsed<_>>()?;
                draft.is_track = true;
            }
            reading.push(draft)?;
        }
        Ok(())
    })
}

fn points(segment: Node) -> Parsed<Points> {
    segment.all("trkpt").chain(segment.all("rtept")).map(point).collect()
}

fn point(node: Node) -> Parsed<Coord> {
    Ok(Coord { x: node.degrees("lon")?, y: node.degrees("lat")? })
}
