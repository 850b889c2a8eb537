//! Jobs, assignment, claims and coverage: events and the time in, orders and records out.
//!
//! [`Coordinator`] touches no socket, disk or clock. Its shell feeds it with the `handle_*` methods and then calls
//! [`Coordinator::step`], which stores what changed and only then returns the orders that depend on it.
//! Its data is in the parts of `state`.

mod alerts;
mod clearance;
mod command;
mod coordinator;
mod crop;
mod dispatch;
mod ended_jobs;
mod fields;
mod fit;
mod ids;
mod intake;
mod intervals;
mod keep_outs;
mod left;
mod life;
mod limits;
mod new_job;
mod now;
mod obstacles;
mod operator;
mod outlook;
mod pass_report;
mod path;
mod problems;
mod record;
mod reports;
mod season;
mod spec;
mod standstill;
mod state;
mod status;
mod stops;
mod storing;
mod timers;
mod totals;
mod transfers;
mod vicinity;
mod view;
mod yielding;

use crate::clearance::{CLAIM_RADIUS_M, Disc, SEPARATION_M};
pub use crate::{
    command::*,
    coordinator::{Coordinator, Settings},
    ended_jobs::LoadedJob,
    fields::FieldVersion,
    fit::misfit,
    ids::FieldId,
    limits::*,
    new_job::{PassRequest, PreparedJob},
    now::Now,
    operator::check_outline,
    pass_report::{Interruption, PassReport},
    problems::*,
    record::*,
    season::{ExpectedPlot, SeasonDay, SeasonView, WeatherWanted},
    spec::{JobSpec, SEASON_HOURS, SeasonSpec, is_same_crop},
    state::{
        job::weed_tally::{CutOutcome, OutcomeReader, WeedOutcomes},
        robot::bit::BitWear,
    },
    status::*,
    totals::*,
};
