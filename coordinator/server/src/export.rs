//! A job as the features of a map file.

use geo::{Area, Coord};
use weedpack_coordinator::{CommandError, CutOutcome, JobMap, JobStatus, Status};
use weedpack_field::{
    Field, Layout, Span,
    crop_spacing::{CropSpacing, Gap},
    distance,
    write::{Feature, Kind, Map, plan_features},
};
use weedpack_messages::{JobId, LeftReason};

use crate::{Archive, StoreError, json_name};

/// What an export holds besides the ground and the cuts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extras {
    pub weeds_left: bool,
    /// Its plants, and the gaps in its rows.
    pub crop: bool,
}

/// The job that was asked for, or else the newest.
pub fn choose_job(status: &Status, wanted: Option<JobId>) -> Result<JobId, CommandError> {
    wanted.or(status.jobs.iter().map(|job| job.id).max()).ok_or(CommandError::NoJobYet)
}

/// The plan with the pass's totals, the covered ground and the ground that is left.
pub fn job_ground<'a>(archive: &Archive, map: &JobMap) -> Result<Map<'a>, StoreError> {
    let JobMap { layout, status, .. } = map;
    let field = Field { name: status.field.clone(), ..archive.plan(status.id)?.ground() };
    let ground = |kind, strip: i32, span: Span| {
        let area = Feature::area(kind, &layout.frame, &layout.workable_part(strip, span));
        area.with("strip", strip).with("area_m2", layout.area_m2(strip, span))
    };
    let covered = |strip: i32, span: Span| {
        let Some(band_m) = layout.block_of(strip).band_m else { return ground(Kind::Covered, strip, span) };
        let bands = layout.block_of(strip).weeded_part(strip, span);
        let area = Feature::area(Kind::Covered, &layout.frame, &bands).with("strip", strip);
        area.with("area_m2", bands.unsigned_area()).with("band_m", band_m)
    };
    let plan = plan_features(&field, &map.blocks, layout).into_iter();
    let mut features: Vec<_> =
        plan.map(|one| if one.kind == Kind::Workable { with_totals(one, status) } else { one }).collect();
    features
        .extend(map.covered.iter().map(|(strip, span, robot)| covered(*strip, *span).with("robot", robot.as_str())));
    features.extend(
        map.left.iter().map(|left| ground(Kind::Left, left.strip, left.span).with("reason", json_name(left.reason))),
    );
    let totals = &status.totals;
    let mut file = Map::new(field.name, features);
    file.simulated = status.simulated;
    file.caption = format!(
        "Pass {}: {} weeds seen, {} removed, {} left",
        status.pass,
        totals.weeds_seen(),
        totals.weeds_removed,
        totals.weeds_left_count()
    );
    Ok(file)
}

fn of_pass(feature: Feature, job: &JobStatus) -> Feature {
    feature.with("field", job.field.as_str()).with("pass", job.pass)
}

/// Their names fit the ten letters of a Shapefile.
fn with_totals(feature: Feature, job: &JobStatus) -> Feature {
    let totals = &job.totals;
    of_pass(feature, job)
        .with("seen", totals.weeds_seen().cast_signed())
        .with("removed", totals.weeds_removed.cast_signed())
        .with("left", totals.weeds_left_count().cast_signed())
        .with_known("robot_h", totals.effort.map(|effort| effort.robot_s / 3600.0))
        .with_known("swaps", totals.effort.map(|effort| effort.battery_swaps))
        .with_known("distance_m", totals.effort.map(|effort| effort.distance_m))
}

/// The cuts stay in `archive`, and are read as the file is written.
pub fn job_with_cuts<'a>(archive: &'a Archive, map: &'a JobMap, extras: Extras) -> Result<Map<'a>, StoreError> {
    let job = map.status.id;
    let mut file = job_ground(archive, map)?;
    file.add_stream(Kind::Cut, move |visit| {
        let mut outcomes = map.outcomes.reader();
        archive.each_stance_after(job, 0, |_, stance| {
            let model = stance.report.model.map(|model| model.short());
            stance.report.cuts.iter().try_for_each(|cut| {
                // An agent before release 0.3.0 does not say when it cut.
                let time = jiff::Timestamp::from_second(cut.made_at.unwrap_or(stance.time).seconds() as i64);
                let point = Feature::point(Kind::Cut, cut.at)
                    .with("robot", stance.robot.as_str())
                    .with("time", time.unwrap_or_default().to_string())
                    .with("retry", cut.retry)
                    .with_known("model", model.as_deref())
                    .with("outcome", outcome_name(outcomes.next_cut(cut.retry)))
                    .with_known("size_m", cut.size_m.map(f64::from))
                    .with_known("score", cut.score.map(f64::from));
                visit(of_pass(point, &map.status))
            })
        })
    });
    if extras.weeds_left {
        file.add_stream(Kind::WeedLeft, move |visit| {
            let mut add = |at, reason| {
                visit(of_pass(Feature::point(Kind::WeedLeft, at).with("reason", json_name(reason)), &map.status))
            };
            let mut outcomes = map.outcomes.reader();
            archive.each_stance_after(job, 0, |_, stance| {
                stance
                    .report
                    .spared()
                    .filter(|_| outcomes.next_spared_counts())
                    .try_for_each(|at| add(at, LeftReason::NearCrop))
            })?;
            map.given_up.iter().try_for_each(|weed| add(weed.at, weed.reason))
        });
    }
    if extras.crop {
        let frame = &map.layout.frame;
        let mut plants = Vec::new();
        archive.each_stance_after(job, 0, |_, stance| {
            plants.extend(stance.report.crop.iter().map(|&at| frame.to_metres(at)));
            Ok::<_, StoreError>(())
        })?;
        file.features.extend(crop_spacing(&map.layout, &covered_pieces(map), plants.iter().copied()).gaps.iter().map(
            |&Gap { ends: [from, to], missing }| {
                let middle = Feature::point(Kind::Gap, frame.to_lon_lat((from + to) / 2.0));
                middle.with("length_m", distance(from, to)).with("missing", missing.cast_signed())
            },
        ));
        file.add_stream(Kind::Crop, move |visit| {
            plants.iter().try_for_each(|&at| visit(Feature::point(Kind::Crop, frame.to_lon_lat(at))))
        });
    }
    Ok(file)
}

fn outcome_name(outcome: CutOutcome) -> &'static str {
    match outcome {
        CutOutcome::Removed => "removed",
        CutOutcome::NotRemoved => "not_removed",
        CutOutcome::NotAWeed => "not_a_weed",
        CutOutcome::Retry => "retry",
    }
}

pub(crate) fn covered_pieces(map: &JobMap) -> Vec<(i32, Span)> {
    map.covered.iter().map(|&(strip, span, _)| (strip, span)).collect()
}

/// The gaps between these plants, on the ground that is covered, which is by strip and in order along it. The plant
/// spacing is the first block's that has one.
pub(crate) fn crop_spacing(
    layout: &Layout,
    covered: &[(i32, Span)],
    plants: impl Iterator<Item = Coord> + Clone,
) -> CropSpacing {
    let mut whole = CropSpacing::default();
    for block in &layout.blocks {
        let frames = &block.frames();
        let is_covered = |straightened: Coord| {
            let point = frames.bent(straightened);
            let strip = frames.strip_at(point);
            let along_m = frames.of(strip).along(point);
            let next = covered.partition_point(|&(on, span)| (on, span.to) < (strip, along_m));
            covered.get(next).is_some_and(|&(on, span)| on == strip && span.from <= along_m) && block.is_workable(point)
        };
        let own = plants.clone().filter(|&plant| layout.blocks.len() == 1 || block.is_workable(plant));
        let CropSpacing { plant_spacing_m, gaps } =
            CropSpacing::of(&block.rows, own.map(|plant| frames.straightened(plant)), is_covered);
        whole.plant_spacing_m = whole.plant_spacing_m.or(plant_spacing_m);
        whole.gaps.extend(gaps.into_iter().map(|gap| Gap { ends: gap.ends.map(|end| frames.bent(end)), ..gap }));
    }
    whole
}
