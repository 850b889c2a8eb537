//! Jobs and fields to and from their wire form.

use geo::MultiPolygon;
use tonic::Status;
use weedpack_coordinator::JobSpec;
use weedpack_field::{
    AbLine, Block, BlockError, DepotOptions, Estimate, ExpectedWeeds, Field, FieldFile, Ignored, LocalFrame, LonLat,
    MAX_NAME_CHARS, Notice, Part, ReadOptions, StripOptions, WeedKind, foot_warning, printable, read_bytes, tidy_name,
};
use weedpack_files::model::{ModelFile, id_of};
use weedpack_proto::api::{self, job_request::Source};

use super::{
    arguments::robot,
    job_notice::{JobWarning, RequestError, invalid, write_warnings},
};

/// Of each thing that was ignored.
const MAX_DRAWN_SHAPES: usize = 1000;

/// A job that has been read and checked, off the owner's thread.
pub struct Proposal {
    pub spec: JobSpec,
    pub model_file: Option<Vec<u8>>,
    pub warnings: Vec<Notice>,
    ignored: Vec<Ignored>,
    weeds: ExpectedWeeds,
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
            replaces_field: _,
            expected_weeds,
        } = request;
        let (mut field, mut warnings, ignored) = match source.ok_or_else(|| invalid(RequestError::NoField))? {
            Source::Field(field) => (read_field(field).map_err(invalid)?, Vec::new(), Vec::new()),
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
            crop,
            model: model.as_deref().map(id_of),
            simulated,
        };
        let is_loose = spec.strips.blocks.is_empty() && spec.strips.guidance(&spec.field).is_none();
        warnings.extend(is_loose.then(|| JobWarning::StripsNotTiedToRows.into()));
        warnings.extend(foot_warning(&spec.strips));
        let weeds = read_weeds(expected_weeds.unwrap_or_default()).map_err(invalid)?;
        Ok(Proposal { spec, model_file: model, warnings, ignored, weeds })
    }

    pub fn preview(self, known_robots: usize) -> Result<api::JobPreview, Status> {
        let Proposal { spec, warnings, ignored, weeds, .. } = self;
        let layout = spec.lay_out(LocalFrame::new(spec.field.first_point())).map_err(invalid)?;
        let (warnings, warning_notices) = write_warnings(&warnings);
        let robots = if spec.robots.is_empty() { known_robots.max(1) } else { spec.robots.len() } as u32;
        let spans = layout.strips.iter().flat_map(|strip| strip.spans.iter().map(|span| (strip.index, span)));
        let on_earth = |strip, along_m| layout.frame.to_lon_lat(layout.on_strip(strip, along_m));
        Ok(api::JobPreview {
            field: Some(write_field(&spec.field)),
            workable: write_area(&layout.frame, &layout.workable),
            strip_widths_m: spans.clone().map(|(strip, _)| layout.grid_of(strip).width_m).collect(),
            strip_numbers: spans.clone().map(|(strip, _)| strip).collect(),
            strips: spans.map(|(strip, span)| write_line(&[span.from, span.to].map(|m| on_earth(strip, m)))).collect(),
            workable_m2: layout.workable_m2(),
            heading_deg: layout.heading_deg(),
            strip_width_m: layout.main_grid().width_m,
            robots,
            hours: Estimate::new(&spec.field, &layout, &spec.depot, robots, weeds).hours,
            expected_weeds: Some(api::ExpectedWeeds {
                per_m2: Some(weeds.per_m2),
                overgrown: weeds.kind == WeedKind::Overgrown,
            }),
            warnings,
            warning_notices,
            ignored: ignored.iter().map(write_ignored).collect(),
        })
    }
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
    let JobSpec { field, strips, depot, robots, every_s, crop, model: _, simulated } = spec;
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
    }
}

fn read_file(file: &api::FieldFile) -> Result<FieldFile, Notice> {
    read_bytes(&file.name, &file.content, &ReadOptions { crs: file.crs.clone() })
}

fn write_field(field: &Field) -> api::Field {
    api::Field {
        name: field.name.clone(),
        polygons: field.parts.iter().map(write_part).collect(),
        guidance: field.guidance.first().map(write_ab_line),
        area_m2: field.area_m2(),
        obstacles: field.obstacles.iter().map(|ring| write_line(ring)).collect(),
        centre: Some(field.centroid().into()),
    }
}

fn read_field(field: api::Field) -> Result<Field, Notice> {
    let api::Field { name, polygons, guidance, obstacles, area_m2: _, centre: _ } = field;
    let parts = read_parts(polygons)?;
    let guidance = guidance.iter().map(read_ab_line).collect::<Result<_, _>>()?;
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
        ab_line,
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

fn read_depot(api::DepotOptions { position, bays, docks, hours }: api::DepotOptions) -> Result<DepotOptions, Notice> {
    let options = DepotOptions {
        position: position.map(|api::Position { lon, lat }| LonLat { lon, lat }),
        bays,
        docks,
        hours: hours.map(|hours| hours.parse()).transpose()?,
    };
    options.validate()?;
    Ok(options)
}

fn write_depot(&DepotOptions { position, bays, docks, hours }: &DepotOptions) -> api::DepotOptions {
    api::DepotOptions { position: position.map(Into::into), bays, docks, hours: hours.map(|hours| hours.to_string()) }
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

fn read_ab_line(line: &api::Line) -> Result<AbLine, RequestError> {
    match line.checked().as_deref() {
        Some(&[a, b]) => Ok(AbLine { a, b }),
        _ => Err(RequestError::BadAbLine),
    }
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

fn write_ab_line(line: &AbLine) -> api::Line {
    write_line(&[line.a, line.b])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spec() -> JobSpec {
        let mut field = Field::built_in();
        field.obstacles = field.parts[0].holes.clone();
        field.guidance = vec![AbLine::from_heading(field.first_point(), 90.0)];
        let strips = StripOptions {
            row_spacing_m: Some(0.5),
            band_m: Some(0.2),
            nudge_m: 0.1,
            margin_m: 1.0,
            ..Default::default()
        };
        let hours = "06:00-21:00".parse().ok();
        let depot = DepotOptions { position: Some(field.first_point()), bays: Some(2), docks: 1, hours };
        JobSpec {
            model: None,
            field,
            strips,
            depot,
            robots: vec!["a".parse().unwrap()],
            every_s: Some(60.0),
            crop: Some("beet".into()),
            simulated: true,
        }
    }

    #[test]
    fn a_job_arrives_unchanged() {
        let proposal = Proposal::read(write_request(&spec())).unwrap();
        assert_eq!(proposal.spec, spec());
        assert_eq!(proposal.warnings, []);
    }

    #[test]
    fn an_upload_is_previewed_with_a_warning_about_the_rows() {
        let content = b"POLYGON((5.57 52.26, 5.571 52.26, 5.571 52.2605, 5.57 52.2605, 5.57 52.26))".to_vec();
        let source = Some(Source::File(api::FieldFile { name: "north.wkt".into(), content, ..Default::default() }));
        let request = api::JobRequest { source, ..Default::default() };
        let [alone, four] = [0, 4].map(|robots| Proposal::read(request.clone()).unwrap().preview(robots).unwrap());
        assert!((alone.workable_m2 - 64.3 * 51.6).abs() < 30.0, "{}", alone.workable_m2);
        assert!(alone.robots == 1 && four.hours > 0.0 && alone.hours > 3.0 * four.hours);
        let among = |per_m2| {
            let expected_weeds = Some(api::ExpectedWeeds { per_m2: Some(per_m2), overgrown: false });
            Proposal::read(api::JobRequest { expected_weeds, ..request.clone() }).and_then(|job| job.preview(0))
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
        let spoilers: [(Spoiler, &str); 9] = [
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
