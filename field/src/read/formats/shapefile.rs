//! A Shapefile: shapes from the `.shp`, names and properties from the `.dbf`, and the coordinate system from the `.prj`.

use std::io::Cursor;

use geo::Coord;
use shapefile::{Shape, ShapeReader};

use super::{dbf::Table, trimble};
use crate::{
    crs::{Crs, from_wkt},
    file_notice::{Parsed, Refusal, Warning},
    read::{
        draft::{Draft, Points},
        limits,
        reading::{Order, Reading, System},
        role::Role,
        text,
    },
};

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let side = |extension| reading.entry.with_extension(extension).map(|entry| entry.read(reading.budget)).transpose();
    let shx = side("shx")?;
    let dbf = side("dbf")?;
    let prj = side("prj")?;
    let cpg = side("cpg")?;
    let shapes = shapes(&reading.entry.read(reading.budget)?, shx.as_deref())?;
    let mut table = dbf.as_deref().and_then(|dbf| Table::new(dbf, cpg.as_deref(), shapes.len()));
    if dbf.is_some() && table.is_none() {
        let lost = "its .dbf is damaged or belongs to other shapes, so names and properties are lost";
        reading.warnings.push(Warning::PropertiesLost.notice(lost));
    }
    let system = match prj.map(|prj| text::decode(&prj).0).filter(|prj| !prj.trim().is_empty()) {
        Some(prj) => System::stated(from_wkt(&prj).or_else(|e| Crs::from_name(&prj).or(Err(e))), Order::EastFirst),
        None => System::Unstated(Order::EastFirst),
    };
    reading.set_system(system)?;
    let context = trimble::context(reading.entry);
    for (number, shape) in shapes.iter().enumerate() {
        let deleted = || Draft { mark: Some(Role::Ignored("its record was deleted")), ..Draft::default() };
        let mut draft =
            table.as_mut().map_or_else(Draft::default, |table| table.record(number).unwrap_or_else(deleted));
        draft.labels.name = draft.labels.name.or(context.labels.name.clone());
        draft.group = context.group.clone();
        match shape {
            // Which rings are holes shows in where they lie.
            Shape::Polygon(_) | Shape::PolygonM(_) | Shape::PolygonZ(_) => {
                draft.polygons = lines(shape).into_iter().map(|ring| vec![ring]).collect();
            }
            Shape::Polyline(_) | Shape::PolylineM(_) | Shape::PolylineZ(_) => draft.lines = lines(shape),
            Shape::Multipatch(_) => {
                reading.skip(
                    &draft,
                    Refusal::Unsupported.notice("it is a solid of a 3D model; export the field as a polygon"),
                )?;
                continue;
            }
            _ => draft.points = lines(shape).concat(),
        }
        reading.push(draft)?;
    }
    reading.warnings.extend(table.filter(|table| table.has_guessed).map(|_| text::guessed_encoding()));
    Ok(())
}

fn shapes(shp: &[u8], shx: Option<&[u8]>) -> Parsed<Vec<Shape>> {
    let damaged =
        |error| Refusal::Damaged.notice(format!("the Shapefile is damaged or cut short ({error}); export it again"));
    // A point takes at most 44 bytes.
    limits::check_points(shp.len() / 44)?;
    // The index skips what editing has left between records.
    let reader = match shx {
        Some(shx) => ShapeReader::with_shx(Cursor::new(shp), Cursor::new(shx)),
        None => ShapeReader::new(Cursor::new(shp)),
    };
    let mut reader = reader.map_err(damaged)?;
    let mut shapes = Vec::new();
    let mut points = 0;
    for shape in reader.iter_shapes() {
        let shape = shape.map_err(damaged)?;
        points += lines(&shape).iter().map(Vec::len).sum::<usize>().max(1);
        limits::check_points(points)?;
        shapes.push(shape);
    }
    Ok(shapes)
}

fn lines(shape: &Shape) -> Vec<Points> {
    macro_rules! flat {
        ($lists:expr) => {
            $lists.map(|points| points.iter().map(|point| Coord { x: point.x, y: point.y }).collect()).collect()
        };
    }
    match shape {
        Shape::Polygon(polygon) => flat!(polygon.rings().iter().map(|ring| ring.points())),
        Shape::PolygonM(polygon) => flat!(polygon.rings().iter().map(|ring| ring.points())),
        Shape::PolygonZ(polygon) => flat!(polygon.rings().iter().map(|ring| ring.points())),
        Shape::Polyline(line) => flat!(line.parts().iter()),
        Shape::PolylineM(line) => flat!(line.parts().iter()),
        Shape::PolylineZ(line) => flat!(line.parts().iter()),
        Shape::Point(point) => vec![vec![Coord { x: point.x, y: point.y }]],
        Shape::PointM(point) => vec![vec![Coord { x: point.x, y: point.y }]],
        Shape::PointZ(point) => vec![vec![Coord { x: point.x, y: point.y }]],
        Shape::Multipoint(all) => flat!([all.points()].iter()),
        Shape::MultipointM(all) => flat!([all.points()].iter()),
        Shape::MultipointZ(all) => flat!([all.points()].iter()),
        Shape::Multipatch(_) | Shape::NullShape => Vec::new(),
    }
}
