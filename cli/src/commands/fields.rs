//! `weedpack fields`: what a file holds, and where on Earth.

use std::path::PathBuf;

use serde::Serialize;
use weedpack_field::{Field, Guidance, GuidanceKind, Ignored, LonLat};

use crate::{args::field::FieldArgs, failure::Outcome, print};

#[derive(clap::Args)]
pub struct Args {
    /// A field file, zip or folder
    file: PathBuf,
    #[command(flatten)]
    field: FieldArgs,
}

#[derive(Serialize)]
struct Listing {
    fields: Vec<Summary>,
    warnings: Vec<String>,
    warning_codes: Vec<&'static str>,
    ignored: Vec<Ignored>,
}

#[derive(Serialize)]
struct Summary {
    number: usize,
    name: String,
    area_m2: f64,
    parts: usize,
    holes: usize,
    obstacles: usize,
    centroid: LonLat,
    guidance_heading_deg: Option<f64>,
    all_headings_deg: Vec<f64>,
    guidance: Vec<GuidanceLine>,
}

#[derive(Serialize)]
struct GuidanceLine {
    number: usize,
    name: Option<String>,
    kind: GuidanceKind,
    least_radius_m: Option<f64>,
    heading_deg: Option<f64>,
}

pub fn run(args: Args, json: bool) -> Outcome {
    let file = args.field.read(&args.file)?;
    let chosen = args.field.field.is_some().then(|| args.field.choose(&file, &args.file)).transpose()?;
    let listed = file.fields.iter().zip(1..).filter(|(field, _)| chosen.as_ref().is_none_or(|chosen| chosen == *field));
    let fields = listed.map(|(field, number)| summary(field, number)).collect();
    let (warnings, warning_codes) = file.warnings.iter().map(|warning| (warning.to_string(), warning.code)).unzip();
    let listing = Listing { fields, warnings, warning_codes, ignored: file.ignored };
    print::result(json, &listing, for_people)
}

fn summary(field: &Field, number: usize) -> Summary {
    let line = |(line, number): (&Guidance, usize)| GuidanceLine {
        number,
        name: line.name.clone(),
        kind: line.kind(),
        least_radius_m: line.least_radius_m(),
        heading_deg: line.straight().map(|line| line.heading_deg()),
    };
    let guidance = Vec::from_iter(field.guidance.iter().zip(1..).map(line));
    Summary {
        number,
        name: field.name.clone(),
        area_m2: field.area_m2(),
        parts: field.parts.len(),
        holes: field.hole_count(),
        obstacles: field.obstacles.len(),
        centroid: field.centroid(),
        guidance_heading_deg: guidance.iter().find_map(|line| line.heading_deg),
        all_headings_deg: guidance.iter().filter_map(|line| line.heading_deg).collect(),
        guidance,
    }
}

fn for_people(listing: &Listing) -> String {
    let header = ["N", "NAME", "AREA", "PARTS", "HOLES", "OBSTACLES", "GUIDANCE", "CENTRE"].map(String::from).to_vec();
    let rows = listing.fields.iter().map(|field| {
        vec![
            field.number.to_string(),
            field.name.clone(),
            format!("{:.4} ha", field.area_m2 / 10_000.0),
            field.parts.to_string(),
            field.holes.to_string(),
            field.obstacles.to_string(),
            field
                .guidance_heading_deg
                .map_or(field.guidance.first().map_or("none", |line| line.kind.name()).to_owned(), |heading| {
                    format!("{heading:.2}°")
                }),
            field.centroid.to_string(),
        ]
    });
    let fields = print::table([header].into_iter().chain(rows));
    let has_choice = |field: &Summary| field.guidance.len() > usize::from(field.guidance_heading_deg.is_some());
    let guidance = listing.fields.iter().any(has_choice).then(|| guidance_table(&listing.fields));
    let ignored = (!listing.ignored.is_empty()).then(|| ignored_table(&listing.ignored));
    Vec::from_iter([fields].into_iter().chain(guidance).chain(ignored)).join("\n\n")
}

fn guidance_table(fields: &[Summary]) -> String {
    let row = |field: &Summary, line: &GuidanceLine| {
        let radius = line.least_radius_m.map(|radius_m| format!("radius {radius_m:.1} m at the least"));
        let course = line.heading_deg.map(|heading| format!("{heading:.2}°")).or(radius).unwrap_or_default();
        let name = line.name.clone().unwrap_or_default();
        vec![field.number.to_string(), line.number.to_string(), name, line.kind.name().to_owned(), course]
    };
    let header = ["FIELD", "GUIDANCE", "NAME", "KIND", "COURSE"].map(String::from).to_vec();
    let rows = fields.iter().flat_map(|field| field.guidance.iter().map(|line| row(field, line)));
    print::table([header].into_iter().chain(rows))
}

fn ignored_table(ignored: &[Ignored]) -> String {
    let row = |ignored: &Ignored| {
        let file = ignored.file.rsplit('/').next().unwrap_or_default();
        let what = match (&ignored.name, ignored.position) {
            (Some(name), _) => name.clone(),
            (None, Some(_)) => format!("a feature of {file}"),
            (None, None) => file.to_owned(),
        };
        let place = ignored.position.map(|position| position.to_string()).unwrap_or_default();
        vec![what, ignored.count.to_string(), place, ignored.reason.clone()]
    };
    let header = ["IGNORED", "COUNT", "PLACE", "WHY"].map(String::from).to_vec();
    print::table([header].into_iter().chain(ignored.iter().map(row)))
}
