use serde::{Deserialize, Serialize};
use weedpack_coordinator::{FieldId, FieldRecord, JobSpec, PlanRecord};
use weedpack_field::{Block, Date, DepotOptions, Field, Guidance, LocalFrame, Part, StripOptions, TimeZone};
use weedpack_messages::{JobId, ModelId, RobotName, WallTime};

use super::{
    Document,
    calendar::{Parsed, StoredHours},
    convert_all,
    geometry::{StoredGrid, StoredPosition, StoredSpan},
    season::{StoredSeason, StoredVisit},
};

impl Document for PlanRecord {
    type Stored = StoredPlan;
}

#[derive(Serialize, Deserialize)]
pub struct StoredPlan {
    id: u32,
    spec: StoredSpec,
    frame: StoredPosition,
    grid: StoredGrid,
    pass: u32,
    added_unix_s: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    part: Option<Vec<(i32, StoredSpan)>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    farm_obstacles: Vec<Vec<StoredPosition>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    request: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    visit: Option<StoredVisit>,
}

impl From<PlanRecord> for StoredPlan {
    fn from(plan: PlanRecord) -> Self {
        Self {
            id: plan.id.0,
            spec: plan.spec.into(),
            frame: plan.frame.origin().into(),
            grid: plan.grid.into(),
            pass: plan.pass,
            added_unix_s: plan.added_at.seconds(),
            part: plan.part.map(convert_pieces),
            farm_obstacles: plan.farm_obstacles.into_iter().map(convert_all).collect(),
            request: plan.request,
            visit: plan.visit.map(StoredVisit),
        }
    }
}

impl From<StoredPlan> for PlanRecord {
    fn from(plan: StoredPlan) -> Self {
        Self {
            id: JobId(plan.id),
            spec: plan.spec.into(),
            frame: LocalFrame::new(plan.frame.into()),
            grid: plan.grid.into(),
            pass: plan.pass,
            added_at: WallTime::from_seconds(plan.added_unix_s),
            part: plan.part.map(convert_pieces),
            farm_obstacles: plan.farm_obstacles.into_iter().map(convert_all).collect(),
            request: plan.request,
            visit: plan.visit.map(|visit| visit.0),
        }
    }
}

fn convert_pieces<T: Into<U>, U>(pieces: Vec<(i32, T)>) -> Vec<(i32, U)> {
    pieces.into_iter().map(|(strip, span)| (strip, span.into())).collect()
}

impl Document for FieldRecord {
    type Stored = StoredSavedField;
}

#[derive(Serialize, Deserialize)]
pub struct StoredSavedField {
    id: u32,
    spec: StoredSpec,
    passes: u32,
    archived: bool,
    revision: u32,
    last_started_unix_s: Option<f64>,
}

impl From<FieldRecord> for StoredSavedField {
    fn from(FieldRecord { id, spec, passes, archived, revision, last_started }: FieldRecord) -> Self {
        Self {
            id: id.0,
            spec: spec.into(),
            passes,
            archived,
            revision,
            last_started_unix_s: last_started.map(WallTime::seconds),
        }
    }
}

impl From<StoredSavedField> for FieldRecord {
    fn from(StoredSavedField { id, spec, passes, archived, revision, last_started_unix_s }: StoredSavedField) -> Self {
        Self {
            id: FieldId(id),
            spec: spec.into(),
            passes,
            archived,
            revision,
            last_started: last_started_unix_s.map(WallTime::from_seconds),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredSpec {
    field: StoredField,
    strips: StoredStrips,
    depot: StoredDepot,
    robots: Vec<RobotName>,
    every_s: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    repeat_until: Option<Parsed<Date>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    season: Option<StoredSeason>,
    #[serde(default)]
    priority: i32,
    crop: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    model: Option<ModelId>,
    simulated: bool,
}

impl From<JobSpec> for StoredSpec {
    fn from(spec: JobSpec) -> Self {
        let JobSpec { field, strips, depot, robots, every_s, repeat_until, season, priority, crop, model, simulated } =
            spec;
        Self {
            field: field.into(),
            strips: strips.into(),
            depot: depot.into(),
            robots,
            every_s,
            repeat_until: repeat_until.map(Parsed),
            season: season.map(Into::into),
            priority,
            crop,
            model,
            simulated,
        }
    }
}

impl From<StoredSpec> for JobSpec {
    fn from(spec: StoredSpec) -> Self {
        let StoredSpec {
            field,
            strips,
            depot,
            robots,
            every_s,
            repeat_until,
            season,
            priority,
            crop,
            model,
            simulated,
        } = spec;
        Self {
            field: field.into(),
            strips: strips.into(),
            depot: depot.into(),
            robots,
            every_s,
            repeat_until: repeat_until.map(|date| date.0),
            season: season.map(Into::into),
            priority,
            crop,
            model,
            simulated,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredField {
    name: String,
    parts: Vec<StoredPart>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    obstacles: Vec<Vec<StoredPosition>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    guidance: Vec<StoredLine>,
}

impl From<Field> for StoredField {
    fn from(Field { name, parts, obstacles, guidance }: Field) -> Self {
        Self {
            name,
            parts: convert_all(parts),
            obstacles: obstacles.into_iter().map(convert_all).collect(),
            guidance: convert_all(guidance),
        }
    }
}

impl From<StoredField> for Field {
    fn from(StoredField { name, parts, obstacles, guidance }: StoredField) -> Self {
        Self {
            name,
            parts: convert_all(parts),
            obstacles: obstacles.into_iter().map(convert_all).collect(),
            guidance: convert_all(guidance),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredPart {
    outline: Vec<StoredPosition>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    holes: Vec<Vec<StoredPosition>>,
}

impl From<Part> for StoredPart {
    fn from(part: Part) -> Self {
        Self { outline: convert_all(part.outline), holes: part.holes.into_iter().map(convert_all).collect() }
    }
}

impl From<StoredPart> for Part {
    fn from(part: StoredPart) -> Self {
        Self { outline: convert_all(part.outline), holes: part.holes.into_iter().map(convert_all).collect() }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredLine {
    a: StoredPosition,
    /// The points of a curve between its ends.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    via: Vec<StoredPosition>,
    b: StoredPosition,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
}

impl From<Guidance> for StoredLine {
    fn from(Guidance { name, mut points }: Guidance) -> Self {
        let b = points.pop().unwrap_or_default().into();
        let mut points = points.into_iter();
        Self { a: points.next().unwrap_or_default().into(), via: points.map(Into::into).collect(), b, name }
    }
}

impl From<StoredLine> for Guidance {
    fn from(StoredLine { a, via, b, name }: StoredLine) -> Self {
        Self { name, points: [a].into_iter().chain(via).chain([b]).map(Into::into).collect() }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredStrips {
    strip_width_m: f64,
    heading_deg: Option<f64>,
    ab_line: Option<StoredLine>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    outer_rows_m: Option<f64>,
    straddle: bool,
    row_spacing_m: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    band_m: Option<f64>,
    nudge_m: f64,
    headland_m: f64,
    margin_m: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    blocks: Vec<StoredBlock>,
}

impl From<StripOptions> for StoredStrips {
    fn from(strips: StripOptions) -> Self {
        let StripOptions {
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
        } = strips;
        Self {
            strip_width_m,
            heading_deg,
            ab_line: ab_line.map(Into::into),
            outer_rows_m,
            straddle,
            row_spacing_m,
            band_m,
            nudge_m,
            headland_m,
            margin_m,
            blocks: convert_all(blocks),
        }
    }
}

impl From<StoredStrips> for StripOptions {
    fn from(strips: StoredStrips) -> Self {
        let StoredStrips {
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
        } = strips;
        Self {
            strip_width_m,
            heading_deg,
            ab_line: ab_line.map(Into::into),
            outer_rows_m,
            straddle,
            row_spacing_m,
            band_m,
            nudge_m,
            headland_m,
            margin_m,
            blocks: convert_all(blocks),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredBlock {
    name: String,
    crop: String,
    parts: Vec<StoredPart>,
    row_spacing_m: f64,
    ab_line: Option<StoredLine>,
}

impl From<Block> for StoredBlock {
    fn from(Block { name, crop, parts, row_spacing_m, ab_line }: Block) -> Self {
        Self { name, crop, parts: convert_all(parts), row_spacing_m, ab_line: ab_line.map(Into::into) }
    }
}

impl From<StoredBlock> for Block {
    fn from(StoredBlock { name, crop, parts, row_spacing_m, ab_line }: StoredBlock) -> Self {
        Self { name, crop, parts: convert_all(parts), row_spacing_m, ab_line: ab_line.map(Into::into) }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredDepot {
    position: Option<StoredPosition>,
    bays: Option<u32>,
    docks: u32,
    hours: Option<StoredHours>,
    /// Its name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    time_zone: Option<Parsed<TimeZone>>,
}

impl From<DepotOptions> for StoredDepot {
    fn from(DepotOptions { position, bays, docks, hours, time_zone }: DepotOptions) -> Self {
        Self {
            position: position.map(Into::into),
            bays,
            docks,
            hours: hours.map(StoredHours),
            time_zone: time_zone.map(Parsed),
        }
    }
}

impl From<StoredDepot> for DepotOptions {
    fn from(StoredDepot { position, bays, docks, hours, time_zone }: StoredDepot) -> Self {
        let (hours, time_zone) = (hours.map(|hours| hours.0), time_zone.map(|zone| zone.0));
        Self { position: position.map(Into::into), bays, docks, hours, time_zone }
    }
}
