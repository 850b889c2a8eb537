//! Jobs and fields to and from their wire form.

use geo::MultiPolygon;
use tonic::Status;
use weedpack_coordinator::JobSpec;
use weedpack_field::{
    AbLine, Block, DepotOptions, Estimate, Field, FieldFile, Ignored, LocalFrame, LonLat, MAX_NAME_CHARS, Part,
    ReadOptions, StripOptions, foot_warning, printable, read_bytes, tidy_name,
};
use weedpack_files::model::{ModelFile, id_of};
use weedpack_proto::api::{self, job_request::Source};

use super::{invalid, robot};

const LOOSE_STRIPS: &str = "nothing ties the strips to the sown rows, so robots may tread on the crop; \
    if the field has rows, mark a crop row with two points (--ab-line), and give the row spacing (--row-spacing)";
/// Of each thing that was ignored.
const MAX_DRAWN_SHAPES: usize = 1000;

/// A job that has been read and checked, off the owner's thread.
pub struct Proposal {
    pub spec: JobSpec,
    pub model_file: Option<Vec<u8>>,
    pub warnings: Vec<String>,
    ignored: Vec<Ignored>,
}

impl Proposal {
    pub fn read(request: api::JobRequest) -> Result<Proposal, Status> {
        let (mut field, mut warnings, ignored) =
            match request.source.ok_or_else(|| invalid("a job needs a field or a file"))? {
                Source::Field(field) => (read_field(field)?, Vec::new(), Vec::new()),
                Source::File(upload) => {
                    let file = read_file(&upload)?;
                    (file.select(upload.field.as_deref()).map_err(invalid)?, file.warnings, file.ignored)
                }
            };
        field.name = tidy_name(&field.name);
        if request.every_s.is_some_and(|seconds| !(1.0..1e9).contains(&seconds)) {
            return Err(invalid("a pass can be repeated after 1 second to 30 years"));
        }
        let mut crop = request.crop;
        crop.as_deref().map_or(Ok(()), check_crop_name)?;
        if let Some(file) = &request.model {
            let suited = ModelFile::crop_of_job(file, crop.as_deref());
            check_crop_name(crop.insert(suited.map_err(|cause| invalid(format!("the model is refused: {cause}")))?))?;
        }
        let spec = JobSpec {
            field,
            strips: read_strips(request.strips.unwrap_or_default())?,
            depot: read_depot(request.depot.unwrap_or_default())?,
            robots: request.robots.iter().map(|name| robot(name)).collect::<Result<_, _>>()?,
            every_s: request.every_s,
            crop,
            model: request.model.as_deref().map(id_of),
            simulated: request.simulated,
        };
        let is_loose = spec.strips.blocks.is_empty() && spec.strips.guidance(&spec.field).is_none();
        warnings.extend(is_loose.then(|| LOOSE_STRIPS.to_owned()));
        warnings.extend(foot_warning(&spec.strips));
        Ok(Proposal { spec, model_file: request.model, warnings, ignored })
    }

    pub fn preview(self, known_robots: usize) -> Result<api::JobPreview, Status> {
        let Proposal { spec, warnings, ignored, .. } = self;
        let layout = spec.lay_out(LocalFrame::new(spec.field.first_point())).map_err(invalid)?;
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
            hours: Estimate::new(&spec.field, &layout, &spec.depot, robots).hours,
            warnings,
            ignored: ignored.iter().map(write_ignored).collect(),
        })
    }
}

fn check_crop_name(crop: &str) -> Result<(), Status> {
    if crop.trim().is_empty() || crop.chars().count() > MAX_NAME_CHARS || printable(crop) != crop {
        return Err(invalid(format!("a crop's name must be one line of 1 to {MAX_NAME_CHARS} characters")));
    }
    Ok(())
}

pub(super) fn write_ignored(ignored: &Ignored) -> api::Ignored {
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
        strips: Some(api::StripOptions {
            strip_width_m: Some(strips.strip_width_m),
            heading_deg: strips.heading_deg,
            ab_line: strips.ab_line.as_ref().map(write_ab_line),
            straddle: strips.straddle,
            row_spacing_m: strips.row_spacing_m,
            band_m: strips.band_m,
            blocks: strips.blocks.iter().map(write_block).collect(),
            nudge_m: Some(strips.nudge_m),
            headland_m: Some(strips.headland_m),
            margin_m: Some(strips.margin_m),
        }),
        depot: Some(api::DepotOptions {
            position: depot.position.map(Into::into),
            bays: depot.bays,
            docks: depot.docks,
            hours: depot.hours.map(|hours| hours.to_string()),
        }),
        robots: robots.iter().map(ToString::to_string).collect(),
        every_s: *every_s,
        crop: crop.clone(),
        model: None,
        simulated: *simulated,
        replaces_field: None,
    }
}

pub(super) fn read_file(file: &api::FieldFile) -> Result<FieldFile, Status> {
    read_bytes(&file.name, &file.content, &ReadOptions { crs: file.crs.clone() }).map_err(invalid)
}

pub(super) fn write_field(field: &Field) -> api::Field {
    api::Field {
        name: field.name.clone(),
        polygons: field.parts.iter().map(write_part).collect(),
        guidance: field.guidance.first().map(write_ab_line),
        area_m2: field.area_m2(),
        obstacles: field.obstacles.iter().map(|ring| write_line(ring)).collect(),
        centre: Some(field.centroid().into()),
    }
}

fn read_field(field: api::Field) -> Result<Field, Status> {
    let rings = |lines: &[api::Line]| lines.iter().map(read_ring).collect::<Result<Vec<_>, _>>();
    let part = |polygon: api::Polygon| {
        Ok(Part { outline: read_ring(&polygon.outline.unwrap_or_default())?, holes: rings(&polygon.holes)? })
    };
    let mut parts = field.polygons.into_iter().map(part).collect::<Result<Vec<Part>, Status>>()?;
    if let [Part { outline, holes }] = &parts[..]
        && holes.is_empty()
    {
        // An outline that was drawn by hand may cross itself.
        parts = Field::from_outline("", outline).map_err(invalid)?.parts;
    }
    let guidance = field.guidance.iter().map(read_ab_line).collect::<Result<_, _>>()?;
    let field = Field { name: field.name, parts, obstacles: rings(&field.obstacles)?, guidance };
    field.check_limits().and_then(|()| field.validate()).map(|()| field).map_err(invalid)
}

fn read_strips(options: api::StripOptions) -> Result<StripOptions, Status> {
    let default = StripOptions::default();
    let options = StripOptions {
        strip_width_m: options.strip_width_m.unwrap_or(default.strip_width_m),
        heading_deg: options.heading_deg,
        ab_line: options.ab_line.as_ref().map(read_ab_line).transpose()?,
        straddle: options.straddle,
        row_spacing_m: options.row_spacing_m,
        band_m: options.band_m,
        blocks: options.blocks.into_iter().zip(1..).map(read_block).collect::<Result<_, _>>()?,
        nudge_m: options.nudge_m.unwrap_or(default.nudge_m),
        headland_m: options.headland_m.unwrap_or(default.headland_m),
        margin_m: options.margin_m.unwrap_or(default.margin_m),
    };
    options.validate().map(|()| options).map_err(invalid)
}

fn read_block((block, number): (api::Block, u32)) -> Result<Block, Status> {
    let name = if block.name.trim().is_empty() { format!("block {number}") } else { tidy_name(&block.name) };
    let in_block = |cause: Status| invalid(format!("the block {name:?} cannot be used: {}", cause.message()));
    let parts = read_field(api::Field { polygons: block.polygons, ..Default::default() }).map_err(in_block)?.parts;
    let ab_line = block.ab_line.as_ref().map(read_ab_line).transpose().map_err(in_block)?;
    Ok(Block { name, crop: block.crop.trim().to_owned(), parts, row_spacing_m: block.row_spacing_m, ab_line })
}

pub(crate) fn write_block(block: &Block) -> api::Block {
    api::Block {
        name: block.name.clone(),
        crop: block.crop.clone(),
        polygons: block.parts.iter().map(write_part).collect(),
        row_spacing_m: block.row_spacing_m,
        ab_line: block.ab_line.as_ref().map(write_ab_line),
    }
}

fn read_depot(options: api::DepotOptions) -> Result<DepotOptions, Status> {
    let options = DepotOptions {
        position: options.position.map(|api::Position { lon, lat }| LonLat { lon, lat }),
        bays: options.bays,
        docks: options.docks,
        hours: options.hours.map(|hours| hours.parse()).transpose().map_err(invalid)?,
    };
    options.validate().map(|()| options).map_err(invalid)
}

fn read_ring(line: &api::Line) -> Result<Vec<LonLat>, Status> {
    let mut ring = line.checked().ok_or_else(|| invalid("a point of the field is not a longitude and latitude"))?;
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    Ok(ring)
}

fn read_ab_line(line: &api::Line) -> Result<AbLine, Status> {
    match line.checked().as_deref() {
        Some(&[a, b]) => Ok(AbLine { a, b }),
        _ => Err(invalid("an A-B line is two points in longitude and latitude")),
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
        assert_eq!(proposal.warnings, [""; 0]);
    }

    #[test]
    fn an_upload_is_previewed_with_a_warning_about_the_rows() {
        let content = b"POLYGON((5.57 52.26, 5.571 52.26, 5.571 52.2605, 5.57 52.2605, 5.57 52.26))".to_vec();
        let source = Some(Source::File(api::FieldFile { name: "north.wkt".into(), content, ..Default::default() }));
        let request = api::JobRequest { source, ..Default::default() };
        let [alone, four] = [0, 4].map(|robots| Proposal::read(request.clone()).unwrap().preview(robots).unwrap());
        assert!((alone.workable_m2 - 64.3 * 51.6).abs() < 30.0, "{}", alone.workable_m2);
        assert!(alone.robots == 1 && four.hours > 0.0 && alone.hours > 3.0 * four.hours);
        assert_eq!(alone.warnings, [LOOSE_STRIPS]);
    }

    #[test]
    fn a_name_cannot_steer_a_terminal_or_reverse_a_line() {
        let mut spec = spec();
        spec.field.name = "North\n\u{1b}[2J\u{202e}field".into();
        assert_eq!(Proposal::read(write_request(&spec)).unwrap().spec.field.name, "North  [2J field");
    }

    #[test]
    fn absurd_requests_are_refused() {
        let spoilers: [fn(&mut api::JobRequest); 9] = [
            |request| request.crop = Some(String::new()),
            |request| request.crop = Some("beet\nmaize".into()),
            |request| request.crop = Some("b".repeat(20_000_000)),
            |request| request.source = None,
            |request| request.source = Some(Source::Field(api::Field::default())),
            |request| request.every_s = Some(f64::NAN),
            |request| request.robots.push("*".into()),
            |request| request.strips.as_mut().unwrap().nudge_m = Some(f64::NAN),
            |request| request.depot.as_mut().unwrap().position.as_mut().unwrap().lat = 91.0,
        ];
        for spoil in spoilers {
            let mut request = write_request(&spec());
            spoil(&mut request);
            assert_eq!(Proposal::read(request).err().map(|error| error.code()), Some(tonic::Code::InvalidArgument));
        }
    }
}
