//! A field, and how the operator wants it weeded.

use std::sync::LazyLock;

use weedpack_field::{CLEARANCE_M, Date, DepotOptions, Field, Ring, StripOptions, WorkingHours};
use weedpack_messages::{ModelChoice, ModelId, RobotName, RobotState};
use weedpack_season::CropCalendar;

use crate::Objection;

/// Spot needs light, so a season's robots work by day unless other hours are given.
pub const SEASON_HOURS: &str = "06:00-21:00";

#[derive(Clone, Debug, PartialEq)]
pub struct JobSpec {
    pub field: Field,
    pub strips: StripOptions,
    pub depot: DepotOptions,
    /// The robots that may work it. Empty means any that stands in the field.
    pub robots: Vec<RobotName>,
    pub every_s: Option<f64>,
    /// The last day on which a repetition starts a pass.
    pub repeat_until: Option<Date>,
    /// With it, passes keep to the crop's growth and the weather. Without `every_s`, the scheduler then starts them.
    pub season: Option<SeasonSpec>,
    /// Where fields share robots, the higher goes first.
    pub priority: i32,
    /// A real robot works the job only if its detector was trained on this crop.
    pub crop: Option<String>,
    /// The job's own model for that crop, which its robots fetch.
    pub model: Option<ModelId>,
    /// It is for simulated robots alone.
    pub simulated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SeasonSpec {
    pub sown: Date,
    pub crop: CropCalendar,
}

impl JobSpec {
    /// One pass, for any simulated robot.
    pub fn simulated(field: Field, strips: StripOptions, depot: DepotOptions) -> JobSpec {
        JobSpec {
            field,
            strips,
            depot,
            robots: Vec::new(),
            every_s: None,
            repeat_until: None,
            season: None,
            priority: 0,
            crop: None,
            model: None,
            simulated: true,
        }
    }

    pub fn working_hours(&self) -> Option<&WorkingHours> {
        static BY_DAY: LazyLock<Option<WorkingHours>> = LazyLock::new(|| SEASON_HOURS.parse().ok());
        self.depot.hours.as_ref().or(self.season.and(BY_DAY.as_ref()))
    }

    /// A parcel that is added again keeps its name, its obstacles, and each setting that is not given anew.
    pub fn over(self, saved: &JobSpec) -> JobSpec {
        let JobSpec {
            mut field,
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
        } = self;
        field.name.clone_from(&saved.field.name);
        field.obstacles.retain(|obstacle| !saved.field.obstacles.contains(obstacle));
        field.obstacles.splice(..0, saved.field.obstacles.iter().cloned());
        let keeps_crop = crop.is_none() || is_same_crop(crop.as_deref(), saved.crop.as_deref());
        JobSpec {
            field: Field {
                parts: saved.field.parts.clone(),
                guidance: given_or(field.guidance, &saved.field.guidance),
                ..field
            },
            strips: strips_over(strips, &saved.strips),
            depot: DepotOptions {
                position: depot.position.or(saved.depot.position),
                bays: depot.bays.or(saved.depot.bays),
                docks: given_or(depot.docks, &saved.depot.docks),
                hours: given_or(depot.hours, &saved.depot.hours),
                time_zone: given_or(depot.time_zone, &saved.depot.time_zone),
            },
            robots: given_or(robots, &saved.robots),
            every_s: every_s.or(saved.every_s),
            repeat_until: repeat_until.or(saved.repeat_until),
            season: season.or(saved.season),
            priority: given_or(priority, &saved.priority),
            crop: given_or(crop, &saved.crop),
            model: model.or(saved.model.filter(|_| keeps_crop)),
            simulated,
        }
    }

    /// Those that are not its own, and that a robot in its field could come near.
    pub fn obstacles_among<'a>(&self, rings: impl Iterator<Item = &'a Ring>) -> Vec<Ring> {
        let mut rings = rings.peekable();
        if rings.peek().is_none() {
            return Vec::new();
        }
        let is_near = self.field.nearness_test(self.strips.margin_m + self.strips.headland_m.max(CLEARANCE_M));
        rings.filter(|ring| !self.field.obstacles.contains(ring) && is_near(ring)).cloned().collect()
    }

    /// By the block's place in the layout. A field without blocks is one.
    pub(crate) fn crop_in(&self, block: usize) -> Option<&str> {
        self.strips.blocks.get(block).map(|block| block.crop.as_str()).or(self.crop.as_deref())
    }

    /// The job's own model is for the job's own crop.
    pub(crate) fn model_choice(&self, block: usize) -> ModelChoice {
        let crop = self.crop_in(block);
        let is_own = self.crop.is_none() || is_same_crop(crop, self.crop.as_deref());
        ModelChoice { crop: crop.map(str::to_owned), id: self.model.filter(|_| is_own) }
    }

    pub(crate) fn crop_objection(&self, state: &RobotState) -> Option<Objection> {
        (0..self.strips.blocks.len().max(1)).find_map(|block| JobSpec::objection_to(&self.model_choice(block), state))
    }

    /// A detector that has never seen the crop takes it for weeds.
    fn objection_to(wanted: &ModelChoice, state: &RobotState) -> Option<Objection> {
        let known = || state.crops.iter().chain(state.crops_on_request.iter().flatten()).map(String::as_str);
        match &wanted.crop {
            _ if state.simulated => None,
            None => Some(Objection::CropNotNamed),
            Some(_) if wanted.id.is_some() => state.crops_on_request.is_none().then_some(Objection::NoOwnModels),
            Some(crop) if known().any(|known| is_same_crop(Some(known), Some(crop))) => None,
            Some(crop) => {
                Some(Objection::UnknownCrop { crop: crop.clone(), known: known().map(str::to_owned).collect() })
            }
        }
    }
}

/// Names are kept as they were typed, and compared only by this.
pub fn is_same_crop(a: Option<&str>, b: Option<&str>) -> bool {
    let plain = |name: &str| name.trim().to_lowercase();
    a.map(plain) == b.map(plain)
}

fn given_or<T: Clone + Default + PartialEq>(given: T, saved: &T) -> T {
    if given == T::default() { saved.clone() } else { given }
}

/// A heading, a line and blocks rule each other out, so one that is given replaces all three.
fn strips_over(given: StripOptions, saved: &StripOptions) -> StripOptions {
    let usual = StripOptions::default();
    let length = |of: fn(&StripOptions) -> f64| of(if of(&given) == of(&usual) { saved } else { &given });
    let has_rows = given.heading_deg.is_some() || given.ab_line.is_some() || !given.blocks.is_empty();
    let rows = if has_rows { &given } else { saved };
    StripOptions {
        strip_width_m: length(|strips| strips.strip_width_m),
        heading_deg: rows.heading_deg,
        ab_line: rows.ab_line.clone(),
        outer_rows_m: given.outer_rows_m.or(saved.outer_rows_m.filter(|_| rows.blocks.is_empty())),
        blocks: rows.blocks.clone(),
        straddle: given.straddle || saved.straddle,
        row_spacing_m: given.row_spacing_m.or(saved.row_spacing_m.filter(|_| rows.blocks.is_empty())),
        band_m: given.band_m.or(saved.band_m),
        nudge_m: length(|strips| strips.nudge_m),
        headland_m: length(|strips| strips.headland_m),
        margin_m: length(|strips| strips.margin_m),
    }
}
