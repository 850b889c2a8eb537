//! A job as the features of a map file.

use geo::{Area, Coord};
use weedpack_coordinator::{CommandError, JobMap, Status};
use weedpack_field::{
    Span,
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
    match wanted {
        Some(wanted) => status.job(wanted).map(|job| job.id),
        None => status.jobs.iter().map(|job| job.id).max().ok_or(CommandError::NoJobYet),
    }
}

/// The plan, the covered ground and the ground that is left.
pub fn job_ground<'a>(archive: &Archive, job: JobId, map: &JobMap) -> Result<Map<'a>, StoreError> {
    let field = archive.plan(job)?.spec.field;
    let layout = &map.layout;
    let ground = |kind, strip: i32, span: Span| {
        let area = Feature::area(kind, &layout.frame, &layout.workable_part(strip, span));
        area.with("strip", strip).with("area_m2", layout.area_m2(strip, span))
    };
    let mut features = plan_features(&field, &map.blocks, layout);
    features.extend(map.covered.iter().map(|&(strip, span)| {
        let Some(band_m) = layout.block_of(strip).band_m else { return ground(Kind::Covered, strip, span) };
        let bands = layout.block_of(strip).weeded_part(strip, span);
        let area = Feature::area(Kind::Covered, &layout.frame, &bands).with("strip", strip);
        area.with("area_m2", bands.unsigned_area()).with("band_m", band_m)
    }));
    features.extend(
        map.left.iter().map(|left| ground(Kind::Left, left.strip, left.span).with("reason", json_name(left.reason))),
    );
    let mut file = Map::new(field.name, features);
    file.simulated = map.simulated;
    Ok(file)
}

/// The cuts stay in `archive`, and are read as the file is written.
pub fn job_with_cuts<'a>(
    archive: &'a Archive,
    job: JobId,
    map: &'a JobMap,
    extras: Extras,
) -> Result<Map<'a>, StoreError> {
    let mut file = job_ground(archive, job, map)?;
    file.add_stream(Kind::Cut, move |visit| {
        archive.each_stance_after(job, 0, |_, stance| {
            let time = jiff::Timestamp::from_second(stance.time.seconds() as i64).unwrap_or_default().to_string();
            let model = stance.report.model.map(|model| model.short());
            stance.report.cuts.iter().try_for_each(|cut| {
                let point = Feature::point(Kind::Cut, cut.at).with("robot", stance.robot.as_str());
                let point = point.with("time", time.as_str()).with("retry", cut.retry);
                visit(model.iter().fold(point, |point, model| point.with("model", model.as_str())))
            })
        })
    });
    if extras.weeds_left {
        file.add_stream(Kind::WeedLeft, move |visit| {
            let mut add = |at, reason| visit(Feature::point(Kind::WeedLeft, at).with("reason", json_name(reason)));
            archive.each_stance_after(job, 0, |_, stance| {
                stance.report.spared().try_for_each(|at| add(at, LeftReason::NearCrop))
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
        file.features.extend(crop_spacing(map, plants.iter().copied()).gaps.iter().map(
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

/// The gaps between these plants, on the ground that is covered. The plant spacing is the first block's that has one.
pub(crate) fn crop_spacing(map: &JobMap, plants: impl Iterator<Item = Coord> + Clone) -> CropSpacing {
    let mut whole = CropSpacing::default();
    for block in &map.layout.blocks {
        let is_covered = |point: Coord| {
            let strip = block.grid.strip_at(point);
            let along_m = block.grid.along(point);
            let next = map.covered.partition_point(|&(on, span)| (on, span.to) < (strip, along_m));
            map.covered.get(next).is_some_and(|&(on, span)| on == strip && span.from <= along_m)
                && block.is_workable(point)
        };
        let own = plants.clone().filter(|&plant| map.layout.blocks.len() == 1 || block.is_workable(plant));
        let CropSpacing { plant_spacing_m, gaps } = CropSpacing::of(&block.rows, own, is_covered);
        whole.plant_spacing_m = whole.plant_spacing_m.or(plant_spacing_m);
        whole.gaps.extend(gaps);
    }
    whole
}
