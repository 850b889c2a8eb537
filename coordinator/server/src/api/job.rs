//! Jobs and fields to and from their wire form.

use geo::MultiPolygon;
use tonic::Status;
use weedpack_coordinator::{FieldId, FieldVersion, JobSpec, MAX_NAMED_ROBOTS, is_same_crop};
use weedpack_field::{
    Block, BlockError, DepotOptions, Estimate, ExpectedWeeds, Field, FieldFile, Guidance, Ignored, Layout, LocalFrame,
    LonLat, MAX_NAME_CHARS, Notice, Part, ReadOptions, StripOptions, WeedKind, foot_warning, guidance_warning,
    printable, read_bytes, tidy_name,
};
use weedpack_files::model::{ModelFile, id_of};
use weedpack_proto::api::{self, job_request::Source};

use super::{
    arguments::{bad_request, robot},
    job_notice::{JobWarning, RequestError, invalid, write_warnings},
    season::{read_season, season_warning, write_own_calendar},
    warnings::{Farm, pace_warning},
};
use crate::refusal::refusal;

/// Of each thing that was ignored.
const MAX_DRAWN_SHAPES: usize = 1000;
const MAX_REQUEST_ID_BYTES: usize = 100;

/// A job that has been read and checked, off the owner's thread.
pub struct Proposal {
    pub spec: JobSpec,
    pub model_file: Option<Vec<u8>>,
    pub warnings: Vec<Notice>,
    pub replaces: Option<FieldVersion>,
    pub request_id: Option<String>,
    ignored: Vec<Ignored>,
    weeds: ExpectedWeeds,
    name_is_from_file: bool,
}

/// A proposal, as it stands among the saved fields.
pub(super) struct Placed {
    pub proposal: Proposal,
    layout: Layout,
    robots: u32,
    saved_as: Option<FieldId>,
}

impl Proposal {
    pub fn read(request: api::JobRequest) -> Result<Proposal, Status> {
        let api::JobRequest {
            source,
            strips,
            depot,
            robots,
            every_s,
            mut crop,
            simulated,
            model,
            replaces_field,
            expected_weeds,
            until,
            priority,
            replaces_revision,
            name_is_from_file,
            request_id,
            sown,
            crop_calendar,
        } = request;
        if robots.len() > MAX_NAMED_ROBOTS {
            return Err(invalid(RequestError::TooManyRobots));
        }
        if request_id.as_ref().is_some_and(|id| id.len() > MAX_REQUEST_ID_BYTES) {
            return Err(bad_request("request_id is too long"));
        }
        let name_is_from_file = name_is_from_file || matches!(source, Some(Source::File(_)));
        let (mut field, mut warnings, ignored) = match source.ok_or_else(|| invalid(RequestError::NoField))? {
            Source::Field(field) => {
                let crossing = crosses_itself(&field).then(|| JobWarning::OutlineCrossesItself.into());
                (read_field(field).map_err(invalid)?, Vec::from_iter(crossing), Vec::new())
            }
            Source::File(upload) => {
                let file = read_file(&upload).map_err(invalid)?;
                (file.select(upload.field.as_deref()).map_err(invalid)?, file.warnings, file.ignored)
            }
        };
        field.name = tidy_name(&field.name);
        if every_s.is_some_and(|seconds| !(1.0..1e9).contains(&seconds)) {
            return Err(invalid(RequestError::BadRepetition));
        }
        crop.as_deref().map_or(Ok(()), check_crop_name)?;
        if let Some(file) = &model {
            let suited = ModelFile::crop_of_job(file, crop.as_deref());
            let suited = suited.map_err(|cause| invalid(RequestError::BadModel { cause: cause.to_string() }))?;
            check_crop_name(crop.insert(suited))?;
        }
        let spec = JobSpec {
            field,
            strips: read_strips(strips.unwrap_or_default()).map_err(invalid)?,
            depot: read_depot(depot.unwrap_or_default()).map_err(invalid)?,
            robots: robots.iter().map(|name| robot(name)).collect::<Result<_, _>>()?,
            every_s,
            repeat_until: until
                .map(|date| date.trim().parse())
                .transpose()
                .map_err(|_| invalid(RequestError::BadUntil))?,
            season: sown.map(|sown| read_season(&sown, crop_calendar, crop.as_deref())).transpose().map_err(invalid)?,
            priority,
            crop,
            model: model.as_deref().map(id_of),
            simulated,
        };
        warnings.extend(guidance_warning(&spec.field, &spec.strips));
        let weeds = read_weeds(expected_weeds.unwrap_or_default()).map_err(invalid)?;
        let replaces = replaces_field.map(|id| FieldVersion { id: FieldId(id), revision: replaces_revision });
        Ok(Proposal { spec, model_file: model, warnings, replaces, request_id, ignored, weeds, name_is_from_file })
    }

    /// Joins it with the saved field that it changes or is, and checks that it can be laid out.
    pub(super) fn place(mut self, farm: &Farm, starts_a_pass: bool) -> Result<Placed, Status> {
        let replaced = self.replaces.map(|field| farm.saved.get(field.id)).transpose().map_err(refusal)?;
        let same = replaced.is_none().then(|| farm.saved.same_parcel(&self.spec, self.name_is_from_file)).flatten();
        let saved_as =
            replaced.is_none().then(|| farm.saved.same_parcel(&self.spec, true)).flatten().map(|field| field.id);
        if let Some(own) = replaced.filter(|own| is_same_crop(own.spec.crop.as_deref(), self.spec.crop.as_deref())) {
            self.spec.model = self.spec.model.or(own.spec.model);
        }
        if let Some(same) = same {
            self.spec = self.spec.over(&same.spec);
            self.warnings.push(JobWarning::AlreadySaved(same.spec.field.name.clone()).into());
        }
        let (spec, own) = (&self.spec, replaced.or(same));
        if spec.repeat_until.is_some() && spec.every_s.is_none() {
            return Err(invalid(RequestError::BadUntil));
        }
        let others = farm.saved.fields.iter().filter(|field| own.is_none_or(|own| own.id != field.id));
        let mut ground = spec.clone();
        ground.field.obstacles.extend(spec.obstacles_among(others.flat_map(|field| &field.spec.field.obstacles)));
        let layout = ground.lay_out(LocalFrame::new(spec.field.first_point())).map_err(invalid)?;
        let robots = if spec.robots.is_empty() { farm.status.robots.len().max(1) } else { spec.robots.len() } as u32;
        self.warnings.extend((!layout.tied_to_rows).then(|| JobWarning::StripsNotTiedToRows.into()));
        self.warnings.extend(foot_warning(&spec.strips).into_iter().chain(layout.curve_warnings()));
        self.warnings.extend(farm.warnings(spec, own, starts_a_pass));
        self.warnings.extend(season_warning(spec, farm.now, &farm.saved.time_zone));
        self.warnings.extend(pace_warning(spec, &layout, robots, self.weeds));
        Ok(Placed { proposal: self, layout, robots, saved_as })
    }
}

impl Placed {
    pub fn preview(self) -> api::JobPreview {
        let Placed { proposal: Proposal { spec, warnings, ignored, weeds, .. }, layout, robots, saved_as } = self;
        let (warnings, warning_notices) = write_warnings(&warnings);
        let Estimate { hours, days, .. } = Estimate::new(&spec.field, &layout, &spec.depot, robots, weeds);
        let spans = layout.strips.iter().flat_map(|strip| strip.spans.iter().map(|span| (strip.index, span)));
        let line =
            |strip, span| layout.centre_line(strip, span).into_iter().map(|at| layout.frame.to_lon_lat(at)).collect();
        api::JobPreview {
            field: Some(write_field(&spec.field)),
            workable: write_area(&layout.frame, &layout.workable),
            strip_widths_m: spans.clone().map(|(strip, _)| layout.strip_frame(strip).width_m()).collect(),
            strip_numbers: spans.clone().map(|(strip, _)| strip).collect(),
            strips: spans.map(|(strip, span)| line(strip, *span)).collect(),
            too_tight: write_area(&layout.frame, &layout.too_tight()),
            workable_m2: layout.workable_m2(),
            heading_deg: layout.heading_deg(),
            strip_width_m: layout.main_grid().width_m,
            robots,
            hours,
            days,
            saved_as: saved_as.map(|field| field.0),
            expected_weeds: Some(api::ExpectedWeeds {
                per_m2: Some(weeds.per_m2),
                overgrown: weeds.kind == WeedKind::Overgrown,
            }),
            warnings,
            warning_notices,
            ignored: ignored.iter().map(write_ignored).collect(),
        }
    }
}

/// Corners that were typed out of order make a bow tie, which is repaired into two parts.
fn crosses_itself(field: &api::Field) -> bool {
    matches!(field.polygons[..], [_]) && read_parts(field.polygons.clone()).is_ok_and(|parts| parts.len() > 1)
}

fn read_weeds(api::ExpectedWeeds { per_m2, overgrown }: api::ExpectedWeeds) -> Result<ExpectedWeeds, RequestError> {
    let per_m2 = per_m2.unwrap_or(ExpectedWeeds::default().per_m2);
    let kind = if overgrown { WeedKind::Overgrown } else { WeedKind::Young };
    ExpectedWeeds::PER_M2
        .contains(&per_m2)
        .then_some(ExpectedWeeds { per_m2, kind })
        .ok_or(RequestError::BadWeedDensity)
}

/// The answer to `ReadFields`.
pub(super) fn list_fields(upload: &api::FieldFile) -> Result<api::FieldList, Status> {
    let file = read_file(upload).map_err(invalid)?;
    let (warnings, warning_notices) = write_warnings(&file.warnings);
    let fields = file.fields.iter().map(write_field).collect();
    Ok(api::FieldList { fields, warnings, warning_notices, ignored: file.ignored.iter().map(write_ignored).collect() })
}

fn check_crop_name(crop: &str) -> Result<(), Status> {
    if crop.trim().is_empty() || crop.chars().count() > MAX_NAME_CHARS || printable(crop) != crop {
        return Err(invalid(RequestError::BadCropName));
    }
    Ok(())
}

fn write_ignored(ignored: &Ignored) -> api::Ignored {
    api::Ignored {
        file: ignored.file.clone(),
        name: ignored.name.clone(),
        reason: ignored.reason.clone(),
        count: ignored.count as u32,
        shapes: ignored.shapes.iter().take(MAX_DRAWN_SHAPES).map(|shape| write_line(shape)).collect(),
    }
}

/// Without the file of its model.
pub fn write_request(spec: &JobSpec) -> api::JobRequest {
    let JobSpec { field, strips, depot, robots, every_s, repeat_until, season, priority, crop, model: _, simulated } =
        spec;
    api::JobRequest {
        source: Some(Source::Field(write_field(field))),
        strips: Some(write_strips(strips)),
        depot: Some(write_depot(depot)),
        robots: robots.iter().map(ToString::to_string).collect(),
        every_s: *every_s,
        crop: crop.clone(),
        model: None,
        simulated: *simulated,
        replaces_field: None,
        expected_weeds: None,
        until: repeat_until.map(|date| date.to_string()),
        priority: *priority,
        replaces_revision: None,
        name_is_from_file: false,
        request_id: None,
        sown: season.map(|season| season.sown.to_string()),
        crop_calendar: season.and_then(|season| write_own_calendar(season.crop, crop.as_deref())),
    }
}

fn read_file(file: &api::FieldFile) -> Result<FieldFile, Notice> {
    read_bytes(&file.name, &file.content, &ReadOptions { crs: file.crs.clone() })
}

fn write_field(field: &Field) -> api::Field {
    api::Field {
        name: field.name.clone(),
        polygons: field.parts.iter().map(write_part).collect(),
        guidance: field.guidance.iter().find(|line| line.straight().is_some()).map(write_ab_line),
        guidance_lines: field.guidance.iter().map(write_guidance).collect(),
        area_m2: field.area_m2(),
        obstacles: field.obstacles.iter().map(|ring| write_line(ring)).collect(),
        centre: Some(field.centroid().into()),
    }
}

fn read_field(field: api::Field) -> Result<Field, Notice> {
    let api::Field { name, polygons, guidance: usual, guidance_lines, obstacles, area_m2: _, centre: _ } = field;
    let parts = read_parts(polygons)?;
    let mut guidance: Vec<_> = guidance_lines.into_iter().map(read_guidance).collect::<Result<_, _>>()?;
    // A program that knows only `guidance` may have changed or removed it.
    let usual = usual.as_ref().map(read_ab_line).transpose()?;
    let first_straight = guidance.iter().find(|line| line.straight().is_some());
    if first_straight.map(|line| &line.points) != usual.as_ref().map(|line| &line.points) {
        guidance = Vec::from_iter(usual);
    }
    let field = Field { name, parts, obstacles: read_rings(&obstacles)?, guidance };
    field.check_limits()?;
    field.validate()?;
    Ok(field)
}

fn read_parts(polygons: Vec<api::Polygon>) -> Result<Vec<Part>, Notice> {
    let part = |api::Polygon { outline, holes }| {
        Ok(Part { outline: read_ring(&outline.unwrap_or_default())?, holes: read_rings(&holes)? })
    };
    let parts = polygons.into_iter().map(part).collect::<Result<Vec<Part>, RequestError>>()?;
    match &parts[..] {
        // An outline that was drawn by hand may cross itself, which this repairs.
        [Part { outline, holes }] if holes.is_empty() => Ok(Field::from_outline("", outline)?.parts),
        _ => Ok(parts),
    }
}

pub fn read_strips(options: api::StripOptions) -> Result<StripOptions, Notice> {
    let api::StripOptions {
        strip_width_m,
        heading_deg,
        ab_line,
        outer_rows_m,
        straddle,
        row_spacing_m,
        band_m,
        nudge_m,
        headland_m,
        margin_m,
        blocks,
    } = options;
    let default = StripOptions::default();
    let options = StripOptions {
        strip_width_m: strip_width_m.unwrap_or(default.strip_width_m),
        heading_deg,
        ab_line: ab_line.as_ref().map(read_ab_line).transpose()?,
        outer_rows_m,
        straddle,
        row_spacing_m,
        band_m,
        blocks: blocks
            .into_iter()
            .zip(1..)
            .map(|(block, number)| read_block(block, number))
            .collect::<Result<_, _>>()?,
        nudge_m: nudge_m.unwrap_or(default.nudge_m),
        headland_m: headland_m.unwrap_or(default.headland_m),
        margin_m: margin_m.unwrap_or(default.margin_m),
    };
    options.validate()?;
    Ok(options)
}

fn write_strips(options: &StripOptions) -> api::StripOptions {
    let StripOptions {
        strip_width_m,
        heading_deg,
        ref ab_line,
        outer_rows_m,
        straddle,
        row_spacing_m,
        band_m,
        nudge_m,
        headland_m,
        margin_m,
        ref blocks,
    } = *options;
    api::StripOptions {
        strip_width_m: Some(strip_width_m),
        heading_deg,
        ab_line: ab_line.as_ref().map(write_ab_line),
        outer_rows_m,
        straddle,
        row_spacing_m,
        band_m,
        blocks: blocks.iter().map(write_block).collect(),
        nudge_m: Some(nudge_m),
        headland_m: Some(headland_m),
        margin_m: Some(margin_m),
    }
}

fn read_block(block: api::Block, number: u32) -> Result<Block, BlockError> {
    let api::Block { name, crop, polygons, row_spacing_m, ab_line } = block;
    let name = if name.trim().is_empty() { format!("block {number}") } else { tidy_name(&name) };
    let unusable = |cause: Notice| BlockError::unusable(&name, cause);
    let parts = read_parts(polygons).map_err(unusable)?;
    let ab_line = ab_line.as_ref().map(read_ab_line).transpose().map_err(|cause| unusable(cause.into()))?;
    Ok(Block { name, crop: crop.trim().to_owned(), parts, row_spacing_m, ab_line })
}

pub(crate) fn write_block(Block { name, crop, parts, row_spacing_m, ab_line }: &Block) -> api::Block {
    api::Block {
        name: name.clone(),
        crop: crop.clone(),
        polygons: parts.iter().map(write_part).collect(),
        row_spacing_m: *row_spacing_m,
        ab_line: ab_line.as_ref().map(write_ab_line),
    }
}

fn read_depot(
    api::DepotOptions { position, bays, docks, hours, time_zone }: api::DepotOptions,
) -> Result<DepotOptions, Notice> {
    let options = DepotOptions {
        position: position.map(|api::Position { lon, lat }| LonLat { lon, lat }),
        bays,
        docks,
        hours: hours.map(|hours| hours.parse()).transpose()?,
        time_zone: time_zone.map(|name| name.parse()).transpose()?,
    };
    options.validate()?;
    Ok(options)
}

fn write_depot(&DepotOptions { position, bays, docks, ref hours, ref time_zone }: &DepotOptions) -> api::DepotOptions {
    let (hours, time_zone) = (hours.as_ref().map(ToString::to_string), time_zone.as_ref().map(ToString::to_string));
    api::DepotOptions { position: position.map(Into::into), bays, docks, hours, time_zone }
}

fn read_rings(lines: &[api::Line]) -> Result<Vec<Vec<LonLat>>, RequestError> {
    lines.iter().map(read_ring).collect()
}

fn read_ring(line: &api::Line) -> Result<Vec<LonLat>, RequestError> {
    let mut ring = line.checked().ok_or(RequestError::BadPoint)?;
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    Ok(ring)
}

fn read_ab_line(line: &api::Line) -> Result<Guidance, RequestError> {
    line.checked().filter(|points| points.len() >= 2).map(Guidance::through).ok_or(RequestError::BadAbLine)
}

fn read_guidance(api::GuidanceLine { name, line, kind: _ }: api::GuidanceLine) -> Result<Guidance, RequestError> {
    Ok(Guidance { name: name.as_deref().map(tidy_name), ..read_ab_line(&line.unwrap_or_default())? })
}

fn write_guidance(line: &Guidance) -> api::GuidanceLine {
    api::GuidanceLine { name: line.name.clone(), line: Some(write_ab_line(line)), kind: line.kind().name().to_owned() }
}

pub(crate) fn write_area(frame: &LocalFrame, area: &MultiPolygon) -> Vec<api::Polygon> {
    Field::from_metres("", frame, area).parts.iter().map(write_part).collect()
}

fn write_part(part: &Part) -> api::Polygon {
    api::Polygon {
        outline: Some(write_line(&part.outline)),
        holes: part.holes.iter().map(|hole| write_line(hole)).collect(),
    }
}

fn write_line(points: &[LonLat]) -> api::Line {
    points.iter().copied().collect()
}

fn write_ab_line(line: &Guidance) -> api::Line {
    write_line(&line.points)
}

#[cfg(test)]
mod tests {
    use weedpack_coordinator::SavedFields;
    use weedpack_field::TimeZone;

    use super::*;

    fn spec() -> JobSpec {
        let mut field = Field::built_in();
        field.obstacles = field.parts[0].holes.clone();
        field.guidance = vec![
            Guidance::pivot(field.first_point(), 9.0),
            weedpack_field::AbLine::from_heading(field.first_point(), 90.0).into(),
        ];
        let strips = StripOptions {
            row_spacing_m: Some(0.5),
            band_m: Some(0.2),
            nudge_m: 0.1,
            margin_m: 1.0,
            ..Default::default()
        };
        let hours = "06:00-21:00".parse().ok();
        let depot = DepotOptions {
            position: Some(field.first_point()),
            bays: Some(2),
            docks: 1,
            hours,
            time_zone: "Europe/Amsterdam".parse().ok(),
        };
        JobSpec {
            model: None,
            field,
            strips,
            depot,
            robots: vec!["a".parse().unwrap()],
            every_s: Some(60.0),
            repeat_until: "2027-08-31".parse().ok(),
            season: Some(weedpack_coordinator::SeasonSpec {
                sown: "2027-05-01".parse().unwrap(),
                crop: weedpack_season::CropCalendar::built_in(Some("bean")).unwrap(),
            }),
            priority: 2,
            crop: Some("beet".into()),
            simulated: true,
        }
    }

    fn preview(request: api::JobRequest) -> Result<api::JobPreview, Status> {
        let saved = SavedFields { fields: Vec::new(), keep_outs: Vec::new(), time_zone: TimeZone::UTC };
        let farm = Farm { saved: &saved, status: &Default::default(), now: Default::default() };
        Ok(Proposal::read(request)?.place(&farm, false)?.preview())
    }

    #[test]
    fn corners_out_of_order_and_a_far_obstacle_are_warned_of() {
        let corners = |points: &[[f64; 2]]| {
            points.iter().map(|&[x, y]| LonLat { lon: 5.0 + x * 1e-3, lat: 52.0 + y * 1e-3 }).collect()
        };
        let codes = |outline: &[[f64; 2]], obstacle_x: f64| {
            let obstacle = corners(&[[obstacle_x, 0.5], [obstacle_x + 0.01, 0.5], [obstacle_x, 0.51]]);
            let polygons = vec![api::Polygon { outline: Some(corners(outline)), holes: Vec::new() }];
            let source = Some(Source::Field(api::Field { polygons, obstacles: vec![obstacle], ..Default::default() }));
            let notices = preview(api::JobRequest { source, ..Default::default() }).unwrap().warning_notices;
            notices
                .into_iter()
                .map(|notice| notice.code)
                .filter(|code| code != "strips_not_tied_to_rows")
                .collect::<Vec<_>>()
        };
        let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        assert!(codes(&square, 0.1).is_empty());
        assert_eq!(codes(&square, 6.0), ["far_obstacle"]);
        assert_eq!(codes(&[square[0], square[1], square[3], square[2]], 0.1), ["outline_crosses_itself"]);
    }

    #[test]
    fn a_job_arrives_unchanged() {
        let proposal = Proposal::read(write_request(&spec())).unwrap();
        assert_eq!(proposal.spec, spec());
        assert_eq!(Vec::from_iter(proposal.warnings.iter().map(|it| it.code)), ["several_guidance_lines"]);
    }

    #[test]
    fn an_upload_is_previewed_with_a_warning_about_the_rows() {
        let content = b"POLYGON((5.57 52.26, 5.571 52.26, 5.571 52.2605, 5.57 52.2605, 5.57 52.26))".to_vec();
        let source = Some(Source::File(api::FieldFile { name: "north.wkt".into(), content, ..Default::default() }));
        let request = api::JobRequest { source, ..Default::default() };
        let crew = |robots: usize| (0..robots).map(|robot| format!("spot-{robot}")).collect();
        let [alone, four] =
            [0, 4].map(|robots| preview(api::JobRequest { robots: crew(robots), ..request.clone() }).unwrap());
        assert!((alone.workable_m2 - 64.3 * 51.6).abs() < 30.0, "{}", alone.workable_m2);
        assert!(alone.robots == 1 && four.hours > 0.0 && alone.hours > 3.0 * four.hours);
        let among = |per_m2| {
            let expected_weeds = Some(api::ExpectedWeeds { per_m2: Some(per_m2), overgrown: false });
            preview(api::JobRequest { expected_weeds, ..request.clone() })
        };
        assert!(among(1.0).unwrap().hours < alone.hours / 3.0 && among(-1.0).is_err() && among(f64::NAN).is_err());
        let warning = Notice::from(JobWarning::StripsNotTiedToRows);
        assert_eq!(alone.warnings, [warning.to_string()]);
        assert_eq!(alone.warning_notices, [api::Notice::from(&warning)]);
    }

    #[test]
    fn a_name_cannot_steer_a_terminal_or_reverse_a_line() {
        let mut spec = spec();
        spec.field.name = "North\n\u{1b}[2J\u{202e}field".into();
        assert_eq!(Proposal::read(write_request(&spec)).unwrap().spec.field.name, "North  [2J field");
    }

    #[test]
    fn absurd_requests_are_refused() {
        type Spoiler = fn(&mut api::JobRequest);
        let spoilers: [(Spoiler, &str); 12] = [
            (|request| request.robots = vec!["a".into(); MAX_NAMED_ROBOTS + 1], "too_many_robots"),
            (|request| request.until = Some("31-08".into()), "bad_until"),
            (|request| request.depot.as_mut().unwrap().time_zone = Some("CEST+".into()), "bad_time_zone"),
            (|request| request.crop = Some(String::new()), "bad_crop_name"),
            (|request| request.crop = Some("beet\nmaize".into()), "bad_crop_name"),
            (|request| request.crop = Some("b".repeat(20_000_000)), "bad_crop_name"),
            (|request| request.source = None, "no_field_given"),
            (|request| request.source = Some(Source::Field(api::Field::default())), "no_area"),
            (|request| request.every_s = Some(f64::NAN), "bad_repetition"),
            (|request| request.robots.push("*".into()), "bad_robot_name"),
            (|request| request.strips.as_mut().unwrap().nudge_m = Some(f64::NAN), "out_of_range"),
            (|request| request.depot.as_mut().unwrap().position.as_mut().unwrap().lat = 91.0, "bad_depot"),
        ];
        for (spoil, code) in spoilers {
            let mut request = write_request(&spec());
            spoil(&mut request);
            let refusal = Proposal::read(request).err().unwrap();
            assert_eq!(refusal.code(), tonic::Code::InvalidArgument);
            assert_eq!(weedpack_proto::refusal_code(&refusal), Some(code));
        }
    }
}
