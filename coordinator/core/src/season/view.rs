//! A field's season, as the operator is shown it.

use weedpack_field::{Date, LonLat, Notice, Span, TimeZone};
use weedpack_messages::WallTime;
use weedpack_season::{
    Assessment, Plot, Plots, WaitReason,
    weather::{Day, Source},
};

use crate::{CommandError, Coordinator, FieldId, JobStatus, Now, SeasonSpec, state::seasons::Season};

#[derive(Clone, Debug)]
pub struct SeasonView {
    pub field_id: FieldId,
    pub field: String,
    pub spec: SeasonSpec,
    pub time_zone: TimeZone,
    pub now: WallTime,
    /// Those that lie ahead are by the forecast and the normal weather.
    pub comes_up: WallTime,
    pub work_ends: WallTime,
    pub closes: WallTime,
    /// From sowing until the crop closes.
    pub days: Vec<SeasonDay>,
    /// Why some days so far go by the normal weather, if they do.
    pub weather_notice: Option<Notice>,
    /// Those since sowing, oldest first.
    pub passes: Vec<JobStatus>,
    /// False if passes come at a fixed interval.
    pub is_scheduled: bool,
    /// Absent while a pass is under way.
    pub wait: Option<WaitReason>,
    pub next_visit: Option<WallTime>,
    /// Estimates of the weed control at the season's end: if no robot came again, and if all goes as planned.
    pub control_so_far: f64,
    pub expected_control: Option<f64>,
    pub doubling_heat: f64,
    pub plots: Vec<ExpectedPlot>,
}

#[derive(Clone, Copy, Debug)]
pub struct SeasonDay {
    pub date: Date,
    pub weather: Day,
    pub source: Source,
    pub is_wet: bool,
    /// At its end. Absent once the crop is too tall.
    pub crop_height_m: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct ExpectedPlot {
    pub outline: Vec<LonLat>,
    /// Those that a robot would find now.
    pub weeds_per_m2: f64,
    pub last_visit: Option<WallTime>,
}

impl Coordinator {
    pub fn season(&self, id: FieldId, now: Now) -> Result<SeasonView, CommandError> {
        let field = self.passes.field(id)?;
        let no_season = || CommandError::NoSeason(field.spec.field.name.clone());
        let season = self.seasons.get(id).ok_or_else(no_season)?;
        let (plots, history) = (self.plots_of(id)?, self.history_of(id));
        let assessment = Assessment::new(&self.field_season(id, &plots, &history).ok_or_else(no_season)?);
        let calendar = &season.calendar;
        let expected = assessment.expected_per_m2(calendar, now.wall.seconds());
        let plot = |(number, (plot, weeds_per_m2)): (usize, (&Plot, f64))| ExpectedPlot {
            outline: outline_of(&plots, plot),
            weeds_per_m2,
            last_visit: assessment.last_visit(number).map(WallTime::from_seconds),
        };
        let mut passes = self.job_statuses(Some(id), now);
        passes.retain(|pass| pass.ended_at.is_none_or(|ended| ended.seconds() >= calendar.sown_at()));
        let is_idle = self.passes.open_over(id).next().is_none();
        let is_scheduled = field.spec.every_s.is_none();
        // The scheduler's own reason may be hours old.
        let wait = match (WaitReason::of_calendar(calendar, now.wall.seconds()), season.wait) {
            _ if self.season_with_weather(id).is_none() || (is_scheduled && season.wait.is_none()) => {
                WaitReason::Undecided
            }
            (Some(reason), _) | (None, Some((reason, _))) => reason,
            (None, None) => WaitReason::NotDue,
        };
        let gaps =
            season.weather().gaps_until(season.date_at(now.wall.min(WallTime::from_seconds(calendar.work_ends))));
        Ok(SeasonView {
            field_id: id,
            field: field.spec.field.name.clone(),
            spec: season.spec,
            time_zone: self.passes.zone_of(&field.spec).clone(),
            now: now.wall,
            comes_up: WallTime::from_seconds(calendar.comes_up),
            work_ends: WallTime::from_seconds(calendar.work_ends),
            closes: WallTime::from_seconds(calendar.closes),
            days: days_of(season),
            weather_notice: season.weather_trouble.clone().filter(|_| now.wall.seconds() < calendar.work_ends).or(gaps),
            passes,
            is_scheduled,
            wait: is_idle.then_some(wait),
            next_visit: self.next_pass_at(field).filter(|_| is_idle || !is_scheduled),
            control_so_far: assessment.control(&plots),
            expected_control: season.expected_control.filter(|_| now.wall.seconds() < calendar.work_ends),
            doubling_heat: assessment.doubling_heat(),
            plots: plots.all().iter().zip(expected).enumerate().map(plot).collect(),
        })
    }
}

fn days_of(season: &Season) -> Vec<SeasonDay> {
    let calendar = &season.calendar;
    let days = calendar.days().zip(season.weather().dated().skip(1));
    let day = |((date, time), (_, weather, source)): ((Date, std::ops::Range<f64>), _)| SeasonDay {
        date,
        weather,
        source,
        is_wet: calendar.is_wet(time.start),
        crop_height_m: (time.start < calendar.work_ends).then(|| calendar.crop_height_m(time.end)),
    };
    days.map(day).collect()
}

/// Along the ends of its pieces, and back along their starts.
fn outline_of(plots: &Plots, plot: &Plot) -> Vec<LonLat> {
    let whole = |pieces: &[(i32, Span)]| (pieces[0].0, Span::between(pieces[0].1.from, pieces[pieces.len() - 1].1.to));
    let strips: Vec<(i32, Span)> = plot.pieces.chunk_by(|a, b| a.0 == b.0).map(whole).collect();
    if let [(strip, span)] = strips[..] {
        return plots.layout.outline_of(strip, span);
    }
    let edges = |&(strip, span): &(i32, Span)| {
        let frame = plots.layout.strip_frame(strip);
        let Span { from: right, to: left } = frame.edges_of(strip);
        [right, left].map(|across| [span.from, span.to].map(|at| frame.point(at, across)))
    };
    let edges: Vec<_> = strips.iter().flat_map(edges).collect();
    let ring = edges.iter().map(|edge| edge[1]).chain(edges.iter().rev().map(|edge| edge[0]));
    let ring = geo::Simplify::simplify(&geo::LineString::from_iter(ring), 0.05);
    ring.into_iter().map(|corner| plots.layout.frame.to_lon_lat(corner)).collect()
}
