//! A zip with a Shapefile for each kind of feature, since one Shapefile holds only one type of shape.

use std::{
    fs::File,
    io::{self, BufWriter, Read, Seek, Write},
};

use geo::LineString;
use shapefile::{
    Point, Polygon, PolygonRing, Polyline, ShapeWriter,
    dbase::{FieldName, FieldValue, Record, TableWriterBuilder},
};
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{
    error::Encoded,
    feature::{Shape, Value},
    layer::{Column, Layer},
};

const WGS84: &str = concat!(
    r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],"#,
    r#"PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#
);
const MAX_TEXT_BYTES: usize = 254;
const MAX_NAME_BYTES: usize = 10;

pub(super) fn encode(out: &mut (impl Write + Seek), layers: &[Layer]) -> Encoded {
    let mut zip = ZipWriter::new(out);
    for layer in layers {
        // Their headers are written last, which a zip's entry does not allow.
        let shp = tempfile::tempfile()?;
        let shx = tempfile::tempfile()?;
        let dbf = tempfile::tempfile()?;
        shapes(&shp, &shx, layer)?;
        table(&dbf, layer)?;
        let mut add = |extension: &str, content: &mut dyn Read| -> Encoded {
            let options = SimpleFileOptions::default().compression_level(Some(2));
            zip.start_file(format!("{}.{extension}", layer.kind.name()), options)?;
            Ok(io::copy(content, &mut zip).map(drop)?)
        };
        for (extension, mut file) in [("shp", shp), ("shx", shx), ("dbf", dbf)] {
            file.rewind()?;
            add(extension, &mut file)?;
        }
        add("prj", &mut WGS84.as_bytes())?;
        add("cpg", &mut "UTF-8".as_bytes())?;
    }
    Ok(zip.finish().map(drop)?)
}

fn shapes(shp: &File, shx: &File, layer: &Layer) -> Encoded {
    let points = |line: &LineString| line.coords().map(|point| Point::new(point.x, point.y)).collect();
    let rings = |part: &geo::Polygon| {
        let holes = part.interiors().iter().map(|hole| PolygonRing::Inner(points(hole)));
        [PolygonRing::Outer(points(part.exterior()))].into_iter().chain(holes).collect::<Vec<_>>()
    };
    let mut shp = BufWriter::new(shp);
    let mut shx = BufWriter::new(shx);
    let mut writer = ShapeWriter::with_shx(&mut shp, &mut shx);
    layer.each(|feature| {
        match &feature.shape {
            Shape::Point(point) => writer.write_shape(&Point::new(point.x, point.y)),
            Shape::Line(line) => writer.write_shape(&Polyline::new(points(line))),
            Shape::Area(area) => writer.write_shape(&Polygon::with_rings(area.iter().flat_map(rings).collect())),
        }?;
        Ok(())
    })?;
    writer.finalize()?;
    drop(writer);
    shp.flush()?;
    Ok(shx.flush()?)
}

fn table(dbf: &File, layer: &Layer) -> Encoded {
    let kind = layer.kind.name();
    let mut builder = TableWriterBuilder::new().add_character_field("kind".try_into()?, kind.len() as u8);
    for Column { name, example } in &layer.columns {
        let column = FieldName::try_from(shorten(name, MAX_NAME_BYTES))?;
        builder = match example {
            Value::Text(longest) => builder.add_character_field(column, longest.len().clamp(1, MAX_TEXT_BYTES) as u8),
            Value::Integer(_) => builder.add_numeric_field(column, 18, 0),
            Value::Real(_) => builder.add_numeric_field(column, 18, 4),
            Value::Flag(_) => builder.add_logical_field(column),
        };
    }
    let mut dbf = BufWriter::new(dbf);
    let mut writer = builder.build_with_dest(&mut dbf);
    layer.each(|feature| {
        let mut record = Record::default();
        record.insert("kind".into(), FieldValue::Character(Some(kind.into())));
        for Column { name, example } in &layer.columns {
            record.insert(shorten(name, MAX_NAME_BYTES).into(), cell(feature.get(name), example));
        }
        Ok(writer.write_record(&record)?)
    })?;
    writer.finalize()?;
    drop(writer);
    Ok(dbf.flush()?)
}

fn cell(value: Option<&Value>, example: &Value) -> FieldValue {
    match (value, example) {
        (Some(Value::Text(text)), _) => FieldValue::Character(Some(shorten(text, MAX_TEXT_BYTES).into())),
        (Some(Value::Integer(number)), _) => FieldValue::Numeric(Some(*number as f64)),
        (Some(Value::Real(number)), _) => FieldValue::Numeric(Some(*number)),
        (Some(Value::Flag(flag)), _) => FieldValue::Logical(Some(*flag)),
        (None, Value::Text(_)) => FieldValue::Character(None),
        (None, Value::Integer(_) | Value::Real(_)) => FieldValue::Numeric(None),
        (None, Value::Flag(_)) => FieldValue::Logical(None),
    }
}

fn shorten(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}
