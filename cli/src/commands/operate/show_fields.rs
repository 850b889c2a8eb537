//! Saved fields as JSON for scripts and as tables for people.

use serde::Serialize;
use serde_json::{Value, json};
use weedpack_coordinator::SEASON_HOURS;
use weedpack_field::{LonLat, StripOptions};
use weedpack_proto::api::{self, Job, KeepOutArea, NextPass, SavedField, job_request::Source};
use weedpack_server::api::job::read_strips;

use super::show::{self, or_blank};
use crate::{failure::Outcome, print};

fn shape(saved: &SavedField) -> Option<&api::Field> {
    match saved.settings.as_ref()?.source.as_ref()? {
        Source::Field(field) => Some(field),
        Source::File(_) => None,
    }
}

pub fn name(saved: &SavedField) -> &str {
    shape(saved).map_or("", |field| &field.name)
}

fn passes(saved: &SavedField, jobs: &[Job]) -> Vec<Job> {
    jobs.iter().filter(|job| job.field_id == saved.id).cloned().collect()
}

fn next_pass<'a>(saved: &SavedField, next: &'a [NextPass]) -> Option<&'a NextPass> {
    next.iter().find(|pass| pass.field_id == saved.id)
}

#[derive(Serialize)]
pub struct FieldJson {
    id: u32,
    name: String,
    archived: bool,
    area_m2: f64,
    centroid: Option<LonLat>,
    holes: usize,
    obstacles: usize,
    crop: Option<String>,
    model: Option<String>,
    /// The line that the strips follow, which may be the file's.
    ab_line: Option<Vec<LonLat>>,
    #[serde(flatten)]
    strips: StripOptions,
    blocks: Value,
    depot: Option<LonLat>,
    bays: Option<u32>,
    docks: u32,
    hours: Option<String>,
    time_zone: String,
    every_s: Option<f64>,
    until: Option<String>,
    sown: Option<String>,
    next_pass_unix_s: Option<f64>,
    priority: i32,
    revision: u32,
    robots: Vec<String>,
    simulated: bool,
    keep_outs: Value,
    passes: Value,
}

pub fn field_json(saved: &SavedField, jobs: &[Job], next: &[NextPass]) -> Outcome<FieldJson> {
    let api::JobRequest {
        strips,
        depot,
        robots,
        every_s,
        crop,
        simulated,
        source: _,
        expected_weeds: _,
        model: _,
        replaces_field: _,
        until,
        priority,
        replaces_revision: _,
        name_is_from_file: _,
        request_id: _,
        sown,
        crop_calendar: _,
    } = saved.settings.clone().unwrap_or_default();
    let field = shape(saved).cloned().unwrap_or_default();
    let strips = strips.unwrap_or_default();
    let api::DepotOptions { position: depot, bays, docks, hours, time_zone: _ } = depot.unwrap_or_default();
    let points = |line: &api::Line| line.points.iter().copied().map(lon_lat).collect::<Vec<_>>();
    let keep_out = |KeepOutArea { number, area_m2, outline }: &KeepOutArea| json!({"number": number, "area_m2": area_m2, "outline": outline.as_ref().map(points)});
    let block =
        |block: &api::Block| json!({"name": block.name, "crop": block.crop, "row_spacing_m": block.row_spacing_m});
    Ok(FieldJson {
        id: saved.id,
        name: field.name.clone(),
        archived: saved.archived,
        area_m2: field.area_m2,
        centroid: field.centre.map(lon_lat),
        holes: field.polygons.iter().map(|part| part.holes.len()).sum(),
        obstacles: field.obstacles.len(),
        crop,
        model: saved.model.clone(),
        ab_line: crop_row(&strips, &field).map(points),
        blocks: strips.blocks.iter().map(block).collect(),
        strips: read_strips(strips)?,
        depot: depot.map(lon_lat),
        bays,
        docks,
        hours,
        time_zone: saved.time_zone.clone(),
        every_s,
        until,
        sown,
        next_pass_unix_s: next_pass(saved, next).map(|pass| pass.unix_s),
        priority,
        revision: saved.revision,
        robots,
        simulated,
        keep_outs: saved.keep_outs.iter().map(keep_out).collect(),
        passes: show::jobs_json(&passes(saved, jobs)),
    })
}

fn lon_lat(api::Position { lon, lat }: api::Position) -> LonLat {
    LonLat { lon, lat }
}

fn crop_row<'a>(strips: &'a api::StripOptions, field: &'a api::Field) -> Option<&'a api::Line> {
    let usual = field.guidance.as_ref().or_else(|| field.guidance_lines.first()?.line.as_ref());
    strips.ab_line.as_ref().or(usual.filter(|_| strips.heading_deg.is_none()))
}

pub fn table(fields: &[SavedField], jobs: &[Job]) -> String {
    let row = |saved: &SavedField| {
        let passes = passes(saved, jobs);
        let last = passes.last().map(|job| format!("{}, {:.1}% covered", show::job_words(job), show::percent(job)));
        vec![
            saved.id.to_string(),
            format!("{}{}", name(saved), or_blank(saved.archived.then_some(" (archived)"))),
            or_blank(shape(saved).map(|field| format!("{:.4} ha", field.area_m2 / 1e4))),
            or_blank(saved.settings.as_ref().and_then(|settings| settings.crop.as_ref())),
            passes.len().to_string(),
            or_blank(last),
        ]
    };
    let heads = ["FIELD", "NAME", "AREA", "CROP", "PASSES", "LAST PASS"];
    show::table(heads, fields.iter().map(row), "There are no fields. `weedpack field add FILE` saves one.")
}

pub fn details(saved: &SavedField, jobs: &[Job], next: &[NextPass]) -> String {
    let settings = saved.settings.clone().unwrap_or_default();
    let field = shape(saved).cloned().unwrap_or_default();
    let strips = settings.strips.unwrap_or_default();
    let depot = settings.depot.unwrap_or_default();
    let place = |at: api::Position| lon_lat(at).to_string();
    let tie = if crop_row(&strips, &field).is_some() { "on a guidance line" } else { "not tied to the sown rows" };
    let cut = read_strips(strips.clone()).unwrap_or_default();
    let band = cut.band_m.map(|band_m| format!(", weeded in a band of {band_m} m on each row"));
    let bays = depot.bays.map_or("one for every 8 robots".to_owned(), |bays| bays.to_string());
    let hours = depot.hours.or(settings.sown.as_ref().map(|_| SEASON_HOURS.to_owned()));
    let repeats = settings.every_s.map(|every_s| {
        let until = or_blank(settings.until.map(|day| format!(" until {day}")));
        let next = or_blank(next_pass(saved, next).map(|pass| format!(", next on {}", pass.when)));
        format!("every {}{until}{next}", show::duration(every_s))
    });
    let lines = [
        ("Field", format!("{}: {}{}", saved.id, field.name, or_blank(saved.archived.then_some(" (archived)")))),
        ("Area", format!("{:.4} ha at {}", field.area_m2 / 1e4, or_blank(field.centre.map(place)))),
        ("Crop", settings.crop.unwrap_or("not given".to_owned())),
        ("Rows", format!("{}{tie}", or_blank(strips.row_spacing_m.map(|spacing_m| format!("{spacing_m} m apart, "))))),
        ("Strips", format!("up to {} m wide{}", cut.strip_width_m, or_blank(band))),
        ("Edge", format!("{} m of headland, {} m of margin", cut.headland_m, cut.margin_m)),
        ("Depot", depot.position.map_or("by the outline's first point".to_owned(), place)),
        ("Bays", bays),
        ("Docks", depot.docks.to_string()),
        ("Hours", hours.map_or("all day".to_owned(), |hours| format!("{hours} ({})", saved.time_zone))),
        (
            "Sown",
            settings.sown.as_ref().map_or("not given".to_owned(), |day| format!("{day}; see `weedpack field season`")),
        ),
        (
            "Repeats",
            repeats.unwrap_or(if settings.sown.is_some() { "as the scheduler decides" } else { "no" }.to_owned()),
        ),
        ("Priority", settings.priority.to_string()),
        ("Robots", if settings.robots.is_empty() { "any".to_owned() } else { settings.robots.join(", ") }),
        ("Obstacles", field.obstacles.len().to_string()),
    ];
    let keep_out = |area: &KeepOutArea| {
        let corner = area.outline.iter().flat_map(|line| line.points.first().copied()).map(place).next();
        vec![format!("Keep-out {}", area.number), format!("{:.0} m² at {}", area.area_m2, or_blank(corner))]
    };
    let lines = lines.into_iter().map(|(label, text)| vec![label.to_owned(), text]);
    format!(
        "{}\n{}",
        print::table(lines.chain(saved.keep_outs.iter().map(keep_out))),
        show::jobs_table(&passes(saved, jobs))
    )
}
