//! Random farms, written in every format, read back as the same farm.

use std::f64::consts::TAU;

use geo::{Area, Contains, Point, Polygon};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg64;
use serde_json::json;

use super::{writers::*, *};

pub struct Plot {
    pub name: String,
    pub outline: Metres,
    pub ponds: Vec<Metres>,
    pub pylons: Metres,
    pub ab_line: Option<[(f64, f64); 2]>,
}

/// What a format has no way to say.
#[derive(Clone, Copy, Default)]
struct Lacks {
    names: bool,
    pylons: bool,
    ab_lines: bool,
}

/// Fields in a row, which come within 12 m of each other.
fn random_farm(fields: usize, random: &mut Pcg64) -> Vec<Plot> {
    let plot = |number: usize| {
        let at = |radius: f64, angle: f64| (172.0 * number as f64 + radius * angle.cos(), radius * angle.sin());
        let mut ring = |(x, y): (f64, f64), radii: std::ops::Range<f64>| {
            let corners = random.random_range(5..15);
            let sense = if random.random() { TAU } else { -TAU };
            let corner = |corner: usize| {
                let radius = random.random_range(radii.clone());
                let angle = sense * corner as f64 / corners as f64;
                (x + radius * angle.cos(), y + radius * angle.sin())
            };
            (0..corners).map(corner).collect::<Metres>()
        };
        let outline = ring(at(0.0, 0.0), 55.0..80.0);
        let mut ponds: Vec<Metres> = (0..3).map(|place| ring(at(25.0, 2.0 * f64::from(place)), 3.0..9.0)).collect();
        ponds.truncate(random.random_range(0..=3));
        let pylons = (0..random.random_range(0..4)).map(|place| at(6.0, f64::from(place))).collect();
        let angle = random.random_range(0.0..TAU);
        let ab_line = random.random_bool(0.7).then(|| [at(-40.0, angle), at(random.random_range(20.0..110.0), angle)]);
        Plot { name: format!("Plot {number}"), outline, ponds, pylons, ab_line }
    };
    (0..fields).map(plot).collect()
}

fn items(plot: &Plot) -> Vec<Item> {
    let ponds = plot.ponds.iter().map(|pond| area("", pond));
    let pylons = plot.pylons.iter().map(|&at| point("Pylon", at));
    let ab_line = plot.ab_line.map(|ends| line("AB line", &ends));
    [area(&plot.name, &plot.outline)].into_iter().chain(ponds).chain(pylons).chain(ab_line).collect()
}

pub fn as_isoxml(farm: &[Plot]) -> Vec<u8> {
    let field = |plot: &Plot| {
        let polygon =
            |kind: u8, ring: &Metres| format!(r#"<PLN A="{kind}"><LSG A="1">{}</LSG></PLN>"#, iso_points(ring));
        let ponds: String = plot.ponds.iter().map(|pond| polygon(3, pond)).collect();
        let pylons = iso_points(&plot.pylons).replace(r#"A="2""#, r#"A="5""#);
        let pattern = |ends: [_; 2]| format!(r#"<GGP><GPN C="1"><LSG A="5">{}</LSG></GPN></GGP>"#, iso_points(&ends));
        let guidance = plot.ab_line.map(pattern).unwrap_or_default();
        format!(r#"<PFD C="{}">{ponds}{}{pylons}{guidance}</PFD>"#, plot.name, polygon(1, &plot.outline))
    };
    format!("<ISO11783_TaskData>{}</ISO11783_TaskData>", farm.iter().map(field).collect::<String>()).into()
}

pub fn agopengps_files(farm: &[Plot]) -> Vec<(String, Vec<u8>)> {
    let folder = |plot: &Plot| {
        let ring = |ring: &Metres| {
            format!(
                "False\n{}\n{}",
                ring.len(),
                ring.iter().map(|(x, y)| format!("{x:.3},{y:.3},0\n")).collect::<String>()
            )
        };
        let track = |[(x, y), (bx, by)]: [(f64, f64); 2]| {
            format!("AB\n{:.6}\n{x:.3},{y:.3}\n{bx:.3},{by:.3}\n0\n2\nTrue\n0\n", (bx - x).atan2(by - y))
        };
        let start = "today\n$FieldDir\nFieldNew\n$Offsets\n0,0\nConvergence\n0\nStartFix\n-12.15,-45.81\n";
        let files = [
            ("Field.txt", start.to_owned()),
            (
                "Elevation.txt",
                format!("{start}Latitude,Longitude,Elevation\n-12.1,-45.8,1\n-12.2,-45.8,1\n-12.2,-45.9,1"),
            ),
            (
                "Boundary.txt",
                format!("$Boundary\n{}{}", ring(&plot.outline), plot.ponds.iter().map(ring).collect::<String>()),
            ),
            ("TrackLines.txt", format!("$TrackLines\n{}", plot.ab_line.map(track).unwrap_or_default())),
            (
                "Flags.txt",
                format!("$Flags\n9\n{}", spell(&plot.pylons, "\n", |lon, lat| format!("{lat},{lon},0,0,0,0,1,Pylon"))),
            ),
        ];
        files.map(|(name, text)| (format!("Fields/{}/{name}", plot.name), text.into_bytes()))
    };
    farm.iter().flat_map(folder).collect()
}

pub fn as_agopengps_kml(farm: &[Plot]) -> Vec<u8> {
    let folder = |name: &str, inner: String| format!("<Folder><name>{name}</name>{inner}</Folder>");
    let field = |plot: &Plot| {
        let rings: Vec<Item> =
            [&plot.outline].into_iter().chain(&plot.ponds).map(|ring| area("Boundary", ring)).collect();
        let lines = Vec::from_iter(plot.ab_line.map(|ends| line("Drill", &ends)));
        let flags: Vec<Item> = plot.pylons.iter().map(|&at| point("Pylon", at)).collect();
        let folders = [("Boundaries", rings), ("AB_Lines", lines), ("Flags", flags)];
        folder(&plot.name, folders.map(|(name, items)| folder(name, placemarks(&items))).concat())
    };
    format!("<kml><Document>{}</Document></kml>", farm.iter().map(field).collect::<String>()).into()
}

pub fn trimble_files(farm: &[Plot]) -> Vec<(String, Vec<u8>)> {
    let folder = |plot: &Plot| {
        let layers = [
            ("boundary", vec![area("", &plot.outline)]),
            ("AreaFeature", plot.ponds.iter().map(|pond| area(&plot.name, pond)).collect()),
            ("PointFeature", plot.pylons.iter().map(|&at| point(&plot.name, at)).collect()),
            ("swaths", Vec::from_iter(plot.ab_line.map(|ends| line("Drill", &ends)))),
        ];
        layers.map(|(stem, items)| shapefile(&format!("AgGPS/Data/Client/Farm/{}/{stem}", plot.name), &items)).concat()
    };
    farm.iter().flat_map(folder).collect()
}

fn as_deere(farm: &[Plot]) -> Vec<u8> {
    let mut files = Vec::new();
    let mut setup = String::new();
    for (id, plot) in farm.iter().enumerate() {
        setup += &format!(r#"<Field StringGuid="{id}" Name="{}"/>"#, plot.name);
        for item in items(plot) {
            let ends =
                |end: &str, at| spell(&[at], "", |lon, lat| format!(r#"<{end} Latitude="{lat}" Longitude="{lon}"/>"#));
            let file = format!("{}.gjson", files.len());
            let geometry = format!("<Geometry><FilenameWithExtension>{file}</FilenameWithExtension></Geometry>");
            let (element, inner) = match &item.shape {
                Shape::Line(points) => ("ABLine", ends("APoint", points[0]) + &ends("BPoint", points[1])),
                _ => (if item.name == plot.name { "OperationalBoundary" } else { "Flag" }, geometry),
            };
            setup += &format!(r#"<{element} TaggedEntity="{id}" Name="2026">{inner}</{element}>"#);
            files.push((
                format!("Gen4/SpatialFiles/{file}"),
                json!({"geometry": item.shape.geojson()}).to_string().into(),
            ));
        }
    }
    files.push(("Gen4/MasterData.xml".to_owned(), format!("<SetupFile><Setup>{setup}</Setup></SetupFile>").into()));
    zip_of(&files)
}

fn as_qgroundcontrol(farm: &[Plot]) -> Vec<u8> {
    let lat_lon = |&point: &(f64, f64)| frame().to_lon_lat(point.into());
    let fence = |ring: &Metres, inclusion: bool| json!({"inclusion": inclusion, "polygon": ring.iter().map(lat_lon).map(|at| [at.lat, at.lon]).collect::<Vec<_>>()});
    let ponds = farm.iter().flat_map(|plot| &plot.ponds).map(|pond| fence(pond, false));
    let polygons: Vec<_> = farm.iter().map(|plot| fence(&plot.outline, true)).chain(ponds).collect();
    let circle = |at: LonLat| json!({"inclusion": false, "circle": {"center": [at.lat, at.lon], "radius": 0.5}});
    let circles: Vec<_> = farm.iter().flat_map(|plot| &plot.pylons).map(lat_lon).map(circle).collect();
    json!({"fileType": "Plan", "geoFence": {"polygons": polygons, "circles": circles}}).to_string().into()
}

fn as_survey(farm: &[Plot]) -> Vec<u8> {
    let rows = |plot: &Plot| {
        let rows =
            |code: &str, points: &Metres| spell(points, "", |lon, lat| format!("{},{code},{lon},{lat}\n", plot.name));
        let ponds: String =
            plot.ponds.iter().zip(1..).map(|(pond, number)| rows(&format!("POND{number}"), pond)).collect();
        rows("EDGE", &plot.outline) + &rows("PYLON", &plot.pylons) + &ponds
    };
    format!("Field,Code,Longitude,Latitude\n{}", farm.iter().map(rows).collect::<String>()).into()
}

fn assert_same(farm: &[Plot], bytes: &[u8], lacks: Lacks, context: &str) {
    let file = try_read(bytes, None).unwrap_or_else(|error| panic!("{context}: {error}"));
    assert_eq!(file.fields.len(), farm.len(), "{context}: {:?}", file.warnings);
    let in_metres =
        |ring: &Vec<LonLat>| Polygon::new(ring.iter().map(|&at| frame().to_metres(at)).collect(), Vec::new());
    let mut lost = 0;
    for plot in farm {
        let outline = Polygon::new(plot.outline.clone().into(), Vec::new());
        let field =
            file.fields.iter().find(|field| outline.contains(&frame().to_metres(field.centroid()))).expect(context);
        assert!(lacks.names || field.name == plot.name, "{context}: {}", field.name);
        let read_m2 = in_metres(&field.parts[0].outline).unsigned_area();
        assert!(field.parts.len() == 1 && (read_m2 / outline.unsigned_area() - 1.0).abs() < 1e-4, "{context}");

        let kept_out: Vec<Polygon> = field.parts[0].holes.iter().chain(&field.obstacles).map(in_metres).collect();
        let pylons = if lacks.pylons { &[][..] } else { &plot.pylons };
        assert_eq!(kept_out.len(), plot.ponds.len() + pylons.len(), "{context}: {:?}", file.warnings);
        for pond in plot.ponds.iter().map(|pond| Polygon::new(pond.clone().into(), Vec::new()).unsigned_area()) {
            assert!(kept_out.iter().any(|read| (read.unsigned_area() - pond).abs() < 0.05), "{context}");
        }
        assert!(pylons.iter().all(|&at| kept_out.iter().any(|read| read.contains(&Point::from(at)))), "{context}");

        let ab_line = plot.ab_line.filter(|_| !lacks.ab_lines);
        assert_eq!(field.guidance.len(), ab_line.iter().len(), "{context}: {:?}", file.warnings);
        for ([a, b], read) in ab_line.into_iter().zip(field.guidance.iter().map(|line| line.straight().unwrap())) {
            let along = Coord::from(b) - a.into();
            let read_along = frame().to_metres(read.b) - frame().to_metres(read.a);
            let turn = crate::wrap_angle(along.y.atan2(along.x) - read_along.y.atan2(read_along.x));
            assert!(turn.abs() < 1e-4 && crate::distance(frame().to_metres(read.a), a.into()) < 0.01, "{context}");
        }
        lost += plot.pylons.len() - pylons.len() + plot.ab_line.iter().len() - ab_line.iter().len();
    }
    if lacks.pylons {
        assert_eq!(file.ignored.iter().map(|ignored| ignored.count).sum::<usize>(), lost, "{context}");
    }
}

#[test]
fn a_random_farm_reads_back_the_same_from_every_format() {
    for seed in 0..40 {
        let mut random = Pcg64::seed_from_u64(seed);
        let farm = random_farm(1 + seed as usize % 4, &mut random);
        let mut items: Vec<Item> = farm.iter().flat_map(items).collect();
        items.shuffle(&mut random);
        let whole = Lacks::default();
        let bare = Lacks { names: true, pylons: true, ab_lines: true };
        let general = GENERAL.map(|(format, write)| (format, write(&items), whole));
        let special = [
            ("ISOXML", as_isoxml(&farm), whole),
            ("AgOpenGPS", zip_of(&agopengps_files(&farm)), whole),
            ("AgOpenGPS's KML", as_agopengps_kml(&farm), whole),
            ("Trimble", zip_of(&trimble_files(&farm)), whole),
            ("John Deere", as_deere(&farm), whole),
            ("QGroundControl", as_qgroundcontrol(&farm), Lacks { pylons: false, ..bare }),
            ("a survey", as_survey(&farm), Lacks { ab_lines: true, ..whole }),
            ("WKT", items.iter().map(|item| item.shape.wkt() + "\n").collect::<String>().into(), bare),
        ];
        for (format, bytes, lacks) in general.into_iter().chain(special) {
            assert_same(&farm, &bytes, lacks, &format!("seed {seed}, {format}"));
        }
    }
}
