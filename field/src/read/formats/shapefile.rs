//! A Shapefile: shapes from the `.shp`, names from the `.dbf`, and the coordinate system from the `.prj`.

use std::io::Cursor;

use geo::Coord;
use shapefile::{Shape, ShapeReader};

use super::dbf;
use crate::{
    crs::Crs,
    read::{
        Parsed,
        draft::{Draft, Order, Points, Reading, System},
        limits, rings, text,
    },
};

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let side = |extension| reading.entry.with_extension(extension).map(|entry| entry.read(reading.budget)).transpose();
    let (shx, dbf, prj, cpg) = (side("shx")?, side("dbf")?, side("prj")?, side("cpg")?);
    let shapes = shapes(&reading.entry.read(reading.budget)?, shx.as_deref())?;
    let records = dbf.and_then(|dbf| {
        let records = dbf::records(&dbf, cpg.as_deref(), shapes.len(), &mut reading.warnings);
        if records.is_none() {
            reading.warnings.push("its .dbf is damaged or belongs to other shapes, so names are lost".to_owned());
        }
        records
    });
    let records = records.unwrap_or_else(|| vec![Some(Draft::default()); shapes.len()]);

    let mut drafts = Vec::new();
    for (shape, mut draft) in shapes.iter().zip(records).filter_map(|(shape, record)| Some((shape, record?))) {
        add(&mut draft, shape)?;
        drafts.push(draft);
    }
    let system = match prj.map(|prj| text::decode(&prj).0).filter(|prj| !prj.trim().is_empty()) {
        Some(prj) => System::stated(Crs::from_wkt(&prj).or_else(|e| Crs::from_name(&prj).or(Err(e))), Order::EastFirst),
        None => System::Unstated(Order::EastFirst),
    };
    reading.add(system, drafts);
    Ok(())
}

fn shapes(shp: &[u8], shx: Option<&[u8]>) -> Parsed<Vec<Shape>> {
    let damaged = |error| format!("the Shapefile is damaged or cut short ({error}); export it again");
    // A point takes at most 32 bytes.
    limits::check_points(shp.len() / 32)?;
    // The index skips what editing has left between records.
    let reader = match shx {
        Some(shx) => ShapeReader::with_shx(Cursor::new(shp), Cursor::new(shx)),
        None => ShapeReader::new(Cursor::new(shp)),
    };
    let (mut reader, mut shapes, mut points) = (reader.map_err(damaged)?, Vec::new(), 0);
    for shape in reader.iter_shapes() {
        let shape = shape.map_err(damaged)?;
        points += lines(&shape).iter().map(Vec::len).sum::<usize>().max(1);
        limits::check_points(points)?;
        shapes.push(shape);
    }
    Ok(shapes)
}

fn add(draft: &mut Draft, shape: &Shape) -> Parsed<()> {
    match shape {
        Shape::Polygon(_) | Shape::PolygonM(_) | Shape::PolygonZ(_) => draft.polygons = rings::nest(lines(shape))?,
        _ => draft.lines = lines(shape),
    }
    Ok(())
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
        _ => Vec::new(),
    }
}
