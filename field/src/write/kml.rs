//! KML 2.2, with a folder for each kind of feature.

use std::io::Write;

use geo::{Coord, Polygon};

use super::{
    error::Encoded,
    feature::{Feature, Kind, Shape},
    layer::Layer,
    xml::escape_xml,
};

pub(super) fn encode(out: &mut impl Write, title: &str, layers: &[Layer]) -> Encoded {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>{}</name>"#, escape_xml(title))?;
    for layer in layers {
        style(out, layer.kind)?;
    }
    for layer in layers {
        writeln!(out, "<Folder><name>{}</name>", layer.kind.name())?;
        layer.each(|feature| placemark(out, &feature))?;
        writeln!(out, "</Folder>")?;
    }
    writeln!(out, "</Document></kml>")?;
    Ok(())
}

fn style(out: &mut impl Write, kind: Kind) -> Encoded {
    let rgb = kind.colour();
    let bgr = [&rgb[4..], &rgb[2..4], &rgb[..2]].concat();
    let opacity = if matches!(kind, Kind::Boundary | Kind::Workable) { "20" } else { "a0" };
    let icon_scale = if matches!(kind, Kind::Gap | Kind::Crop | Kind::Cut | Kind::WeedLeft) { 0.3 } else { 1.0 };
    Ok(writeln!(
        out,
        "<Style id=\"{}\"><IconStyle><color>ff{bgr}</color><scale>{icon_scale}</scale></IconStyle>\
         <LineStyle><color>ff{bgr}</color></LineStyle><PolyStyle><color>{opacity}{bgr}</color></PolyStyle></Style>",
        kind.name()
    )?)
}

fn placemark(out: &mut impl Write, feature: &Feature) -> Encoded {
    let kind = feature.kind.name();
    write!(out, "<Placemark>")?;
    if let Some(name) = feature.get("name") {
        write!(out, "<name>{}</name>", escape_xml(&name.to_string()))?;
    }
    write!(out, r#"<styleUrl>#{kind}</styleUrl><ExtendedData><Data name="kind"><value>{kind}</value></Data>"#)?;
    for (name, value) in feature.properties.iter().filter(|(name, _)| *name != "name") {
        write!(out, r#"<Data name="{name}"><value>{}</value></Data>"#, escape_xml(&value.to_string()))?;
    }
    let geometry = match &feature.shape {
        Shape::Point(point) => coordinates("Point", &[*point]),
        Shape::Line(line) => coordinates("LineString", &line.0),
        Shape::Area(area) if area.0.len() == 1 => polygon(&area.0[0]),
        Shape::Area(area) => format!("<MultiGeometry>{}</MultiGeometry>", area.iter().map(polygon).collect::<String>()),
    };
    Ok(writeln!(out, "</ExtendedData>{geometry}</Placemark>")?)
}

fn polygon(polygon: &Polygon) -> String {
    let ring = |side: &str, points| format!("<{side}>{}</{side}>", coordinates("LinearRing", points));
    let holes: String = polygon.interiors().iter().map(|hole| ring("innerBoundaryIs", &hole.0)).collect();
    format!("<Polygon>{}{holes}</Polygon>", ring("outerBoundaryIs", &polygon.exterior().0))
}

fn coordinates(element: &str, points: &[Coord]) -> String {
    let tuples: Vec<String> = points.iter().map(|point| format!("{},{}", point.x, point.y)).collect();
    format!("<{element}><coordinates>{}</coordinates></{element}>", tuples.join(" "))
}
