//! A picture of the map, north up, with a title, a scale and a legend.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::Write,
};

use geo::{
    Area, BooleanOps, Contains, Coord, LineString, MapCoords, MultiPolygon, Rect, indexed::IntervalTreeMultiPolygon,
};

use super::{
    error::Encoded,
    feature::{Kind, Shape},
    layer::{Layer, widen},
    xml::escape_xml,
};
use crate::{LocalFrame, LonLat};

const WIDTH: f64 = 1000.0;
const MAX_MAP_HEIGHT: f64 = 760.0;
const MARGIN: f64 = 40.0;
const MAP_TOP: f64 = 80.0;
const LEGEND_ROW: f64 = 26.0;
const LEGEND_COLUMNS: usize = 3;
const INK: &str = "#2b2b2b";
/// Past this many, cuts are shaded by their density, and other points in one square of `DOT_SPACING` share a dot.
const MAX_EXACT_DOTS: usize = 2000;
const SHADES: [&str; 5] = ["fbf5d0", "f6d67c", "ee9f45", "d5582f", "8f1f3f"];
const MIN_SHADED_PIXELS: f64 = 8.0;
/// With the note that it is simulated, a title of this many letters fits the page.
const MAX_TITLE_CHARS: usize = 48;
const DOT_SPACING: f64 = 4.0;
/// More lines than this would merge into a wash, so only every nth is drawn.
const MAX_LINES: usize = 400;

struct View {
    frame: LocalFrame,
    extent: Rect,
    pixels_per_m: f64,
}

/// The note follows the title, however long that is.
pub(super) fn encode(out: &mut impl Write, [title, note, caption]: [&str; 3], layers: &[Layer]) -> Encoded {
    let view = View::of(layers)?;
    let map_bottom = MAP_TOP + view.extent.height() * view.pixels_per_m;
    let height = (map_bottom + 80.0 + layers.len().div_ceil(LEGEND_COLUMNS) as f64 * LEGEND_ROW).round();
    let cut = title.char_indices().nth(MAX_TITLE_CHARS).map(|(end, _)| format!("{}…", &title[..end]));
    let [short, title, caption] = [cut.as_deref().unwrap_or(title), title, caption].map(escape_xml);
    writeln!(
        out,
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="15" fill="{INK}" stroke-linejoin="round">
<title>{title}{note}</title><rect width="{WIDTH}" height="{height}" fill="#fbfaf6"/>
<text x="{MARGIN}" y="44" font-size="24" font-weight="bold">{short}{note}</text>
<text x="{MARGIN}" y="67">{caption}</text>"##
    )?;
    for (number, layer) in layers.iter().enumerate() {
        writeln!(out, r#"<g class="{}">"#, layer.kind.name())?;
        match layer.kind {
            Kind::Cut if layer.count > MAX_EXACT_DOTS => shade(out, &view, layer, layers, map_bottom),
            Kind::Gap | Kind::Crop | Kind::Cut | Kind::WeedLeft => dots(out, &view, layer),
            Kind::Robot | Kind::Depot => markers(out, &view, layer),
            _ => paths(out, &view, layer),
        }?;
        writeln!(out, "</g>")?;
        let x = MARGIN + (number % LEGEND_COLUMNS) as f64 * (WIDTH - 2.0 * MARGIN) / LEGEND_COLUMNS as f64;
        let y = (map_bottom + 76.0 + (number / LEGEND_COLUMNS) as f64 * LEGEND_ROW).round();
        legend_entry(out, &view, layer, Coord { x: x.round(), y })?;
    }
    if !layers.is_empty() {
        scale(out, &view, (map_bottom + 38.0).round())?;
    }
    writeln!(out, "</svg>")?;
    Ok(())
}

impl View {
    /// Fitted to the lowest layer, which is the boundary, so that a robot far from the field does not shrink it.
    fn of(layers: &[Layer]) -> Encoded<View> {
        let mut points = Vec::new();
        layers
            .iter()
            .take(1)
            .try_for_each(|layer| layer.each_point(|point| points.push(LonLat::from([point.x, point.y]))))?;
        let frame = LocalFrame::new(points.first().copied().unwrap_or_default());
        let mut extent = None;
        points.into_iter().for_each(|point| widen(&mut extent, frame.to_metres(point)));
        let extent = extent.unwrap_or(Rect::new((0.0, 0.0), (0.0, 0.0)));
        let fit = |pixels: f64, length_m: f64| pixels / length_m.max(1.0);
        let pixels_per_m = fit(WIDTH - 2.0 * MARGIN, extent.width()).min(fit(MAX_MAP_HEIGHT, extent.height()));
        Ok(View { frame, extent, pixels_per_m })
    }

    fn metres(&self, degrees: Coord) -> Coord {
        self.frame.to_metres([degrees.x, degrees.y].into())
    }

    fn pixel(&self, degrees: Coord) -> Coord {
        let Coord { x, y } = self.metres(degrees);
        Coord {
            x: WIDTH / 2.0 + (x - self.extent.center().x) * self.pixels_per_m,
            y: MAP_TOP + (self.extent.max().y - y) * self.pixels_per_m,
        }
    }

    fn path(&self, line: &LineString) -> String {
        let pixels = line.coords().map(|&point| self.pixel(point));
        let mut points: Vec<String> = pixels.map(|Coord { x, y }| format!("{x:.1},{y:.1}")).collect();
        points.dedup();
        format!("M{}", points.join(" "))
    }
}

/// One path for the whole layer, so that no seams show between neighbouring areas.
fn paths(out: &mut impl Write, view: &View, layer: &Layer) -> Encoded {
    let colour = layer.kind.colour();
    let (style, every) = match layer.kind {
        Kind::Boundary => (format!(r##"fill="#{colour}" stroke="{INK}" stroke-width="1.5""##), 1),
        Kind::Strip | Kind::Guidance => (
            format!(r##"fill="none" stroke="#{colour}" stroke-width="0.5" stroke-opacity="0.5""##),
            layer.count.div_ceil(MAX_LINES),
        ),
        _ => (format!(r##"fill="#{colour}""##), 1),
    };
    write!(out, r#"<path {style} d=""#)?;
    let mut numbers = 0..;
    layer.each(|feature| {
        match &feature.shape {
            _ if numbers.next().is_some_and(|number| number % every != 0) => {}
            Shape::Line(line) => write!(out, "{}", view.path(line))?,
            Shape::Area(area) => area.rings().try_for_each(|ring| write!(out, "{}z", view.path(ring)))?,
            Shape::Point(_) => {}
        }
        Ok(())
    })?;
    Ok(writeln!(out, r#""/>"#)?)
}

fn dots(out: &mut impl Write, view: &View, layer: &Layer) -> Encoded {
    let step = if layer.count > MAX_EXACT_DOTS { DOT_SPACING } else { 1.0 };
    let snap = |pixel: Coord| [pixel.y, pixel.x].map(|value| ((value / step).round() * step) as i64);
    let mut dots = BTreeSet::new();
    layer.each_point(|point| _ = dots.insert(snap(view.pixel(point))))?;
    let colour = layer.kind.colour();
    let width = (view.pixels_per_m * 0.08).clamp(1.5, 4.0);
    write!(out, r##"<path stroke="#{colour}" stroke-width="{width:.1}" stroke-linecap="round" d="M0,0"##)?;
    let mut pen = [0, 0];
    for [y, x] in dots {
        write!(out, "m{},{}h0", x - pen[1], y - pen[0])?;
        pen = [y, x];
    }
    Ok(writeln!(out, r#""/>"#)?)
}

/// So many dots would be an even screen, in which no patch shows.
fn shade(out: &mut impl Write, view: &View, layer: &Layer, layers: &[Layer], map_bottom: f64) -> Encoded {
    let side = view.pixels_per_m.max(MIN_SHADED_PIXELS);
    let mut squares = BTreeMap::<[i64; 2], u32>::new();
    layer.each(|feature| {
        if let (Shape::Point(point), false) = (&feature.shape, feature.is_retry()) {
            let Coord { x, y } = view.pixel(*point) / side;
            *squares.entry([x, y].map(|value| value.floor() as i64)).or_default() += 1;
        }
        Ok(())
    })?;
    // A square on the edge is shaded by the part of it that can be weeded, and only that part is drawn.
    if let Some(workable) = layers.iter().find(|layer| layer.kind == Kind::Workable) {
        let mut ground = MultiPolygon::empty();
        write!(out, r#"<clipPath id="workable"><path d=""#)?;
        workable.each(|feature| {
            let Shape::Area(area) = &feature.shape else { return Ok(()) };
            ground.0.extend(area.map_coords(|point| view.pixel(point) / side));
            Ok(area.rings().try_for_each(|ring| write!(out, "{}z", view.path(ring)))?)
        })?;
        writeln!(out, r#""/></clipPath>"#)?;
        let ground = IntervalTreeMultiPolygon::new(&ground);
        squares.iter_mut().for_each(|(&square, count)| *count = (f64::from(*count) / share_on(&ground, square)) as u32);
    }
    let mut counts: Vec<u32> = squares.values().copied().collect();
    counts.sort_unstable();
    // One odd square must not wash out the rest.
    let top = counts.get(counts.len() * 98 / 100).copied().unwrap_or(1) as usize;
    for (shade, colour) in SHADES.into_iter().enumerate() {
        write!(out, r##"<path fill="#{colour}" clip-path="url(#workable)" d=""##)?;
        let is_own = |count: u32| (count as usize * SHADES.len() / (top + 1)).min(SHADES.len() - 1) == shade;
        for ([x, y], _) in squares.iter().filter(|(_, count)| is_own(**count)) {
            write!(out, "M{:.1},{:.1}h{side:.1}v{side:.1}h-{side:.1}z", *x as f64 * side, *y as f64 * side)?;
        }
        let x = 330 + 16 * shade;
        writeln!(out, r##""/><rect x="{x}" y="{:.0}" width="16" height="14" fill="#{colour}"/>"##, map_bottom + 26.0)?;
    }
    let top_per_m2 = top as f64 / (side / view.pixels_per_m).powi(2);
    Ok(writeln!(out, r#"<text x="418" y="{:.0}">up to {top_per_m2:.0} weeds cut per m²</text>"#, map_bottom + 38.0)?)
}

/// At least a tenth, since a few weeds on a sliver say little.
fn share_on(ground: &IntervalTreeMultiPolygon<f64>, [x, y]: [i64; 2]) -> f64 {
    const SAMPLES: u32 = 10;
    let along =
        |corner: i64| (0..SAMPLES).map(move |step| corner as f64 + (f64::from(step) + 0.5) / f64::from(SAMPLES));
    let samples = along(x).flat_map(|x| along(y).map(move |y| Coord { x, y }));
    (samples.filter(|sample| ground.contains(sample)).count() as f64 / f64::from(SAMPLES * SAMPLES)).max(0.1)
}

fn markers(out: &mut impl Write, view: &View, layer: &Layer) -> Encoded {
    layer.each(|feature| {
        let Shape::Point(point) = feature.shape else { return Ok(()) };
        let Coord { x, y } = view.pixel(point);
        symbol(out, layer.kind, Coord { x, y })?;
        if let Some(name) = feature.get("name") {
            let name = escape_xml(&name.to_string());
            writeln!(out, r#"<text x="{x:.0}" y="{:.0}" font-size="13" text-anchor="middle">{name}</text>"#, y - 12.0)?;
        }
        Ok(())
    })
}

fn symbol(out: &mut impl Write, kind: Kind, centre: Coord) -> Encoded {
    let (width, height, radius) = match kind {
        Kind::Robot => (16.0, 16.0, 8.0),
        Kind::Gap | Kind::Crop | Kind::Cut | Kind::WeedLeft => (5.0, 5.0, 2.5),
        Kind::Strip | Kind::Guidance => (16.0, 1.0, 0.0),
        _ => (16.0, 16.0, 2.0),
    };
    let x = centre.x - width / 2.0;
    let y = centre.y - height / 2.0;
    let colour = kind.colour();
    Ok(writeln!(
        out,
        r##"<rect x="{x:.1}" y="{y:.1}" width="{width}" height="{height}" rx="{radius}" fill="#{colour}" stroke="{INK}" stroke-width="0.8"/>"##
    )?)
}

fn legend_entry(out: &mut impl Write, view: &View, layer: &Layer, at: Coord) -> Encoded {
    let mut area_m2 = None;
    if let Shape::Area(_) = layer.first {
        layer.each(|feature| {
            *area_m2.get_or_insert(0.0) +=
                feature.shape.to_geometry().map_coords(|point| view.metres(point)).unsigned_area();
            Ok(())
        })?;
    }
    let amount = match area_m2 {
        Some(area_m2) if area_m2 >= 10_000.0 => format!("{:.2} ha", area_m2 / 10_000.0),
        Some(area_m2) => format!("{area_m2:.0} m²"),
        None => layer.count.to_string(),
    };
    let label = match layer.kind {
        Kind::Boundary => "Field",
        Kind::Workable => "Workable",
        Kind::Block => "Blocks",
        Kind::Covered => "Weeded",
        Kind::FewerWeeds => "Fewer weeds",
        Kind::AsManyWeeds => "About as many",
        Kind::MoreWeeds => "More weeds",
        Kind::Left => "Left out",
        Kind::Obstacle => "Obstacles",
        Kind::Strip => "Stretches of strip",
        Kind::Guidance => "Guidance lines",
        Kind::Gap => "Gaps in the rows",
        Kind::Crop => "Crop plants",
        Kind::Cut => "Cuts",
        Kind::WeedLeft => "Weeds left",
        Kind::Depot => "Depots",
        Kind::Robot => "Robots",
    };
    symbol(out, layer.kind, at + Coord { x: 8.0, y: -5.0 })?;
    Ok(writeln!(out, r#"<text x="{}" y="{}">{label}: {amount}</text>"#, at.x + 26.0, at.y)?)
}

fn scale(out: &mut impl Write, view: &View, y: f64) -> Encoded {
    let longest_m = 200.0 / view.pixels_per_m;
    let decade = 10_f64.powf(longest_m.log10().floor());
    let length_m = [5.0, 2.0].map(|digit| digit * decade).into_iter().find(|m| *m <= longest_m).unwrap_or(decade);
    let bar = length_m * view.pixels_per_m;
    let centre = view.frame.to_lon_lat(view.extent.center());
    Ok(writeln!(
        out,
        r#"<path d="M{MARGIN},{}v7h{bar:.1}v-7" fill="none" stroke="{INK}" stroke-width="1.5"/>
<text x="{:.0}" y="{y}">{length_m} m</text><text x="{}" y="{y}" text-anchor="end">{centre} · north is up</text>"#,
        y - 7.0,
        MARGIN + bar + 8.0,
        WIDTH - MARGIN
    )?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::write::{Feature, Format, Map};

    fn drawn(title: &str, weeds_at: impl Fn(Coord) -> usize) -> String {
        let frame = LocalFrame::new([5.57, 52.26].into());
        let mut features =
            vec![Feature::area(Kind::Workable, &frame, &Rect::new((0.0, 0.0), (10.2, 6.2)).to_polygon().into())];
        for at in
            (0..102).flat_map(|x| (0..62).map(move |y| Coord { x: f64::from(x) + 0.5, y: f64::from(y) + 0.5 } / 10.0))
        {
            features.extend(vec![Feature::point(Kind::Cut, frame.to_lon_lat(at)); weeds_at(at)]);
        }
        let mut map = Map::new(title, features);
        map.simulated = true;
        String::from_utf8(map.to_bytes(Format::Svg).unwrap()).unwrap()
    }

    #[test]
    fn many_cuts_show_as_patches_and_the_edge_is_not_one() {
        let used =
            |svg: String| SHADES.map(|shade| svg.contains(&format!(r##"{shade}" clip-path="url(#workable)" d="M"##)));
        assert_eq!(used(drawn("even", |_| 1))[..2], [false; 2]);
        let patchy = used(drawn("patchy", |at| if at.x < 3.0 { 8 } else { 1 }));
        assert!(patchy[0] && patchy[4]);
    }

    #[test]
    fn a_long_name_leaves_room_to_say_that_it_is_simulated() {
        assert!(drawn(&"W".repeat(200), |_| 0).contains("… (simulated)</text>"));
    }
}
