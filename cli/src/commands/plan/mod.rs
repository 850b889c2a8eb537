//! `weedpack plan`: a field's strips, and an estimate of the work.

mod season;

use std::{
    fs,
    path::{Path, PathBuf},
    time::Instant,
};

use anyhow::Context;
use serde::Serialize;
use serde_json::{Value, json};
use weedpack_coordinator::JobSpec;
use weedpack_field::{
    Block, BlockLayout, Estimate, ExpectedWeeds, Layout, LocalFrame, LonLat, Notice, StripOptions, foot_clearance_m,
    foot_warning, guidance_warning,
    write::{Format, Map, plan_features},
};

use self::season::{BuyingArgs, SeasonPlan};
use crate::print::count_of_robots;
use crate::{
    args::{
        field::{DepotArgs, FieldArgs, StripArgs},
        season::SeasonArgs,
        weeds::WeedArgs,
    },
    failure::{OrBadInput, Outcome},
    print,
};

const USUAL_ROBOTS: u32 = 4;

#[derive(clap::Args)]
pub struct Args {
    /// A field file, zip or folder
    file: PathBuf,
    /// Write the plan as a map: .geojson, .gpkg, .kml, .zip (Shapefile), .csv or .svg
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// The number of robots that the estimate is for [default: 4, and with --sown as many as are needed]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    robots: Option<u32>,
    #[command(flatten)]
    weeds: WeedArgs,
    #[command(flatten)]
    field: FieldArgs,
    #[command(flatten)]
    strips: StripArgs,
    #[command(flatten)]
    depot: DepotArgs,
    #[command(flatten)]
    season: SeasonArgs,
    #[command(flatten)]
    buying: BuyingArgs,
}

#[derive(Serialize)]
struct Plan {
    field: String,
    centroid: LonLat,
    area_m2: f64,
    workable_m2: f64,
    heading_deg: f64,
    tied_to_rows: bool,
    curved: bool,
    smoothed_m: f64,
    too_tight_m2: f64,
    strip_width_m: f64,
    foot_clearance_m: f64,
    strips: usize,
    length_m: f64,
    plan_ms: f64,
    simulated_estimate: Estimate,
    blocks: Vec<PlannedBlock>,
    #[serde(skip_serializing_if = "Option::is_none")]
    season: Option<SeasonPlan>,
}

#[derive(Serialize)]
struct PlannedBlock {
    name: String,
    crop: String,
    workable_m2: f64,
    strips: usize,
    strip_width_m: f64,
    heading_deg: f64,
}

pub fn run(args: Args, json: bool) -> Outcome {
    let field = args.field.load(Some(&args.file))?;
    let strips = args.strips.options(&field, &args.field)?;
    let depot = args.depot.options();
    strips.validate().and(depot.validate()).map_err(Notice::from).or_bad_input()?;
    args.out.iter().try_for_each(|out| check_destination(out, &args.file)).or_bad_input()?;
    depot.check_near(&field).map_err(Notice::from).or_bad_input()?;

    let started = Instant::now();
    let frame = LocalFrame::new(field.centroid());
    let layout = Layout::new(&field, &strips, frame).map_err(Notice::from);
    let layout = layout.with_context(|| args.file.display().to_string()).or_bad_input()?;
    let plan_ms = started.elapsed().as_secs_f64() * 1000.0;

    print::warnings(
        foot_warning(&strips).into_iter().chain(guidance_warning(&field, &strips)).chain(layout.curve_warnings()),
    );
    if let Some(out) = &args.out {
        let map = Map::new(&field.name, plan_features(&field, &strips.blocks, &layout));
        map.to_path(out).map_err(Notice::from).or_bad_input()?;
    }
    let block = |block: &Block, laid: &BlockLayout| PlannedBlock {
        name: block.name.clone(),
        crop: block.crop.clone(),
        workable_m2: laid.workable_m2,
        strips: layout.strips.iter().filter(|strip| laid.strips.contains(&strip.index)).count(),
        strip_width_m: laid.grid.width_m,
        heading_deg: laid.heading_deg,
    };
    let mut job = JobSpec::simulated(field.clone(), strips.clone(), depot.clone());
    let record = args.season.apply_to(&mut job, args.buying.crop.as_deref())?;
    let season = SeasonPlan::new(&job, &layout, &record, args.robots, &args.weeds, &args.buying)?;
    let robots = args.robots.or(season.as_ref().map(SeasonPlan::robots)).unwrap_or(USUAL_ROBOTS);
    // With a season, the density that was given is not that of one pass.
    let weeds = if season.is_some() { ExpectedWeeds::default() } else { args.weeds.expected() };
    let plan = Plan {
        season,
        field: field.name.clone(),
        centroid: frame.origin(),
        area_m2: field.area_m2(),
        workable_m2: layout.workable_m2(),
        heading_deg: layout.heading_deg(),
        tied_to_rows: layout.tied_to_rows,
        curved: layout.has_curves(),
        smoothed_m: layout.smoothed_m(),
        too_tight_m2: layout.too_tight_m2(),
        strip_width_m: layout.main_grid().width_m,
        foot_clearance_m: foot_clearance_m(&strips),
        blocks: strips.blocks.iter().zip(&layout.blocks).map(|(given, laid)| block(given, laid)).collect(),
        strips: layout.strips.len(),
        length_m: layout.length_m(),
        plan_ms,
        simulated_estimate: Estimate::new(&field, &layout, &depot, robots, weeds),
    };
    print::result(json, &with_settings(&plan, &strips), |_| for_people(&plan))
}

/// Where a key is both, such as `heading_deg`, it has the value that the plan came to.
fn with_settings(plan: &Plan, strips: &StripOptions) -> Value {
    let mut value = json!(plan);
    for (key, setting) in json!(strips).as_object().into_iter().flatten() {
        if value.get(key).is_none() {
            value[key] = setting.clone();
        }
    }
    value
}

fn check_destination(out: &Path, source: &Path) -> Result<(), Notice> {
    let refuse = |code, text| Err(Notice::new(code, text).at(out.display().to_string()));
    if Format::from_path(out)? == Format::GeoTiff {
        return refuse("plan_has_no_cuts", "a GeoTIFF maps cuts, so only `export` writes one");
    }
    if fs::canonicalize(out).is_ok_and(|out| fs::canonicalize(source).is_ok_and(|source| out == source)) {
        return refuse("would_overwrite_field", "the plan would overwrite the field file; give --out another name");
    }
    Ok(())
}

fn for_people(plan: &Plan) -> String {
    let Estimate { robots, hours, days, battery_swaps_per_day, robots_for_weekly_pass, weeds, .. } =
        plan.simulated_estimate;
    let rows = if plan.tied_to_rows { "on the guidance line" } else { "not tied to the sown rows" };
    let feet = if plan.tied_to_rows {
        format!("{:.1} cm from the nearest crop row", plan.foot_clearance_m * 100.0)
    } else {
        "unknown, so they may tread on the crop; give a row with --ab-line".to_owned()
    };
    let weekly = match robots_for_weekly_pass {
        Some(robots) => format!("{} (simulated)", count_of_robots(robots)),
        None => "out of reach with these --bays and --docks".to_owned(),
    };
    let width = if plan.blocks.is_empty() { format!(" of {} m", plan.strip_width_m) } else { String::new() };
    let lines = [
        ("Field", plan.field.clone()),
        ("Centre", plan.centroid.to_string()),
        ("Area", format!("{:.4} ha, of which {:.4} ha workable", plan.area_m2 / 1e4, plan.workable_m2 / 1e4)),
        ("Strips", format!("{}{width}, {:.0} m in all", plan.strips, plan.length_m)),
        ("Heading", format!("{:.2}°, {rows}{}", plan.heading_deg, if plan.curved { ", with curves" } else { "" })),
        ("Feet", feet),
    ];
    let one_pass = vec![
        ("Assumed", format!("{weeds}; change that with --weeds-per-m2 and --weeds")),
        ("One pass", format!("{hours:.1} hours over {days:.1} days with {} (simulated)", count_of_robots(robots))),
        ("Battery swaps", format!("{battery_swaps_per_day:.0} a day (simulated)")),
        ("Weekly pass", weekly),
    ];
    let block = |PlannedBlock { name, crop, workable_m2, strips, strip_width_m, heading_deg }: &PlannedBlock| {
        format!("{name}: {workable_m2:.0} m² of {crop}, {strips} strips of {strip_width_m} m at {heading_deg:.2}°")
    };
    let blocks = plan.blocks.iter().map(|planned| ("Block", block(planned)));
    let work = plan.season.as_ref().map_or(one_pass, SeasonPlan::rows);
    print::table(lines.into_iter().chain(work).chain(blocks).map(|(label, text)| vec![label.to_owned(), text]))
}
