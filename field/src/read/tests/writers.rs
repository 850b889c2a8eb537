//! Writes the same features in each format, independently of weedpack's own writers.

use serde_json::{Value, json};

use super::*;

pub type Metres = Vec<(f64, f64)>;

#[derive(Clone)]
pub enum Shape {
    Area(Metres),
    Line(Metres),
    Point((f64, f64)),
}

#[derive(Clone)]
pub struct Item {
    pub name: String,
    pub shape: Shape,
}

pub type Writer = fn(&[Item]) -> Vec<u8>;
/// The formats that hold features of any sort, each with a name.
pub const GENERAL: [(&str, Writer); 8] = [
    ("GeoJSON", as_geojson),
    ("Esri JSON", as_esri),
    ("KML", as_kml),
    ("GML", as_gml),
    ("GPX", as_gpx),
    ("CSV of WKT", as_wkt_table),
    ("Shapefile", as_shapefiles),
    ("GeoPackage", as_geopackage),
];

pub fn area(name: &str, ring: &[(f64, f64)]) -> Item {
    Item { name: name.to_owned(), shape: Shape::Area(ring.to_vec()) }
}

pub fn line(name: &str, points: &[(f64, f64)]) -> Item {
    Item { name: name.to_owned(), shape: Shape::Line(points.to_vec()) }
}

pub fn point(name: &str, at: (f64, f64)) -> Item {
    Item { name: name.to_owned(), shape: Shape::Point(at) }
}

impl Shape {
    pub fn metres(&self) -> Metres {
        match self {
            Shape::Area(ring) => closed(ring),
            Shape::Line(points) => points.clone(),
            Shape::Point(at) => vec![*at],
        }
    }

    fn degrees(&self) -> Vec<[f64; 2]> {
        self.metres().into_iter().map(|point| frame().to_lon_lat(point.into()).into()).collect()
    }

    fn spelt(&self, within: &str, between: &str) -> String {
        spell(&self.metres(), between, |lon, lat| format!("{lon:.9}{within}{lat:.9}"))
    }

    /// The one of three that fits an area, a line or a point.
    fn pick<T>(&self, [area, line, point]: [T; 3]) -> T {
        match self {
            Shape::Area(_) => area,
            Shape::Line(_) => line,
            Shape::Point(_) => point,
        }
    }

    pub fn geojson(&self) -> Value {
        let points = self.degrees();
        let (kind, coordinates) =
            self.pick([("Polygon", json!([points])), ("LineString", json!(points)), ("Point", json!(points[0]))]);
        json!({"type": kind, "coordinates": coordinates})
    }

    pub fn wkt(&self) -> String {
        self.pick(["POLYGON ((@))", "LINESTRING (@)", "POINT (@)"]).replace('@', &self.spelt(" ", ", "))
    }

    fn wkb(&self) -> Vec<u8> {
        let count = self.metres().len() as u32;
        let header = self.pick([vec![3, 1, count], vec![2, count], vec![1]]).into_iter().flat_map(u32::to_le_bytes);
        [1].into_iter().chain(header).chain(self.degrees().into_iter().flatten().flat_map(f64::to_le_bytes)).collect()
    }
}

pub fn as_geojson(items: &[Item]) -> Vec<u8> {
    let feature = |item: &Item| json!({"properties": {"name": item.name}, "geometry": item.shape.geojson()});
    json!({"type": "FeatureCollection", "features": items.iter().map(feature).collect::<Value>()}).to_string().into()
}

pub fn as_esri(items: &[Item]) -> Vec<u8> {
    let feature = |Item { name, shape }: &Item| {
        let points = shape.degrees();
        let geometries =
            [json!({"rings": [points]}), json!({"paths": [points]}), json!({"x": points[0][0], "y": points[0][1]})];
        json!({"attributes": {"NAME": name}, "geometry": shape.pick(geometries)})
    };
    let features: Value = items.iter().map(feature).collect();
    json!({"spatialReference": {"wkid": 4326}, "features": features}).to_string().into()
}

pub fn placemarks(items: &[Item]) -> String {
    let polygon = "<Polygon><outerBoundaryIs><LinearRing>@</LinearRing></outerBoundaryIs></Polygon>";
    let placemark = |Item { name, shape }: &Item| {
        let coordinates = format!("<coordinates>{}</coordinates>", shape.spelt(",", " "));
        let shape = shape.pick([polygon, "<LineString>@</LineString>", "<Point>@</Point>"]).replace('@', &coordinates);
        format!("<Placemark><name>{name}</name>{shape}</Placemark>")
    };
    items.iter().map(placemark).collect()
}

pub fn as_kml(items: &[Item]) -> Vec<u8> {
    format!("<kml><Document>{}</Document></kml>", placemarks(items)).into()
}

pub fn as_gml(items: &[Item]) -> Vec<u8> {
    let polygon = "<Polygon><exterior><LinearRing><posList>@</posList></LinearRing></exterior></Polygon>";
    let member = |Item { name, shape }: &Item| {
        let form =
            shape.pick([polygon, "<LineString><posList>@</posList></LineString>", "<Point><pos>@</pos></Point>"]);
        format!("<Item><name>{name}</name><shape>{}</shape></Item>", form.replace('@', &shape.spelt(" ", " ")))
    };
    let members: String = items.iter().map(member).collect();
    format!(r#"<Farm xmlns="http://www.opengis.net/gml" srsName="CRS:84">{members}</Farm>"#).into()
}

pub fn as_gpx(items: &[Item]) -> Vec<u8> {
    let element = |Item { name, shape }: &Item| {
        let points = |form: &str| {
            spell(&shape.metres(), "", |lon, lat| form.replace('@', &format!(r#"lat="{lat}" lon="{lon}""#)))
        };
        let track = format!("<trk><name>{name}</name><trkseg>{}</trkseg></trk>", points("<trkpt @/>"));
        let route = format!("<rte><name>{name}</name>{}</rte>", points("<rtept @/>"));
        shape.pick([track, route, points(&format!("<wpt @><name>{name}</name></wpt>"))])
    };
    format!("<gpx>{}</gpx>", items.iter().map(element).collect::<String>()).into()
}

pub fn as_wkt_table(items: &[Item]) -> Vec<u8> {
    let rows: String = items.iter().map(|item| format!("{};{}\n", item.name, item.shape.wkt())).collect();
    format!("name;wkt\n{rows}").into()
}

/// The parts of a Shapefile that holds `items`, which are all of one sort.
pub fn shapefile(stem: &str, items: &[Item]) -> Vec<(String, Vec<u8>)> {
    use ::shapefile::{Point, Polygon, PolygonRing, Polyline, ShapeWriter, Writer, dbase};
    let mut shp = Cursor::new(Vec::new());
    let mut shx = Cursor::new(Vec::new());
    let mut dbf = Cursor::new(Vec::new());
    let table = dbase::TableWriterBuilder::new().add_character_field("Name".try_into().unwrap(), 40);
    let mut writer = Writer::new(ShapeWriter::with_shx(&mut shp, &mut shx), table.build_with_dest(&mut dbf));
    for Item { name, shape } in items {
        let points: Vec<Point> = shape.degrees().into_iter().map(|[x, y]| Point::new(x, y)).collect();
        let mut record = dbase::Record::default();
        record.insert("Name".to_owned(), name.clone().into());
        match shape {
            Shape::Area(_) => writer.write_shape_and_record(&Polygon::new(PolygonRing::Outer(points)), &record),
            Shape::Line(_) => writer.write_shape_and_record(&Polyline::new(points), &record),
            Shape::Point(_) => writer.write_shape_and_record(&points[0], &record),
        }
        .unwrap();
    }
    drop(writer);
    let parts =
        [("shp", shp.into_inner()), ("shx", shx.into_inner()), ("dbf", dbf.into_inner()), ("prj", "EPSG:4326".into())];
    parts
        .into_iter()
        .filter(|_| !items.is_empty())
        .map(|(extension, bytes)| (format!("{stem}.{extension}"), bytes))
        .collect()
}

pub fn zip_of(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    zip(&files.iter().map(|(name, bytes)| (name.as_str(), bytes)).collect::<Vec<_>>())
}

pub fn as_shapefiles(items: &[Item]) -> Vec<u8> {
    let sorts = ["a", "b", "c"];
    let of_sort = |sort: &str| items.iter().filter(|item| item.shape.pick(sorts) == sort).cloned().collect::<Vec<_>>();
    zip_of(&sorts.map(|sort| shapefile(sort, &of_sort(sort))).concat())
}

pub fn geopackage(rows: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut database = rusqlite::Connection::open_in_memory().unwrap();
    let tables = "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id, geometry_type_name);
        CREATE TABLE items (name, geom);
        INSERT INTO gpkg_spatial_ref_sys VALUES (1, 'EPSG', 4326, NULL);
        INSERT INTO gpkg_geometry_columns VALUES ('items', 'geom', 1, 'GEOMETRY')";
    database.execute_batch(tables).unwrap();
    for (name, wkb) in rows {
        let blob = [b"GP\0\x01\x01\0\0\0", &wkb[..]].concat();
        database.execute("INSERT INTO items VALUES (?, ?)", (name, blob)).unwrap();
    }
    database.serialize(rusqlite::MAIN_DB).unwrap().to_vec()
}

pub fn as_geopackage(items: &[Item]) -> Vec<u8> {
    geopackage(&items.iter().map(|item| (item.name.as_str(), item.shape.wkb())).collect::<Vec<_>>())
}
