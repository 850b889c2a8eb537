//! What is near Spot: its obstacle grid, and the people that it tracks where it has the payload for that.

use std::{
    collections::HashSet,
    sync::Arc,
    time::{Duration, Instant},
};

use geo::{Coord, Line};
use weedpack_agent::{
    robot::{Expected, Scan},
    surroundings::intrusion,
};
use weedpack_field::{distance, roads::clearance::distance_to};
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::{tracked_entity_properties::EntityType, *},
    obstacle_grid,
    trouble::coded,
};
use crate::{Guard, lock, time_scale::earlier};

/// The grid reaches 1.92 m to each side.
const RANGE_M: f64 = 1.9;
/// The maker's 2 m, beyond the tool's reach.
const PEOPLE_RANGE_M: f64 = 3.0;
/// Spot goes on listing what it has lost sight of.
const MAX_TRACK_AGE_S: f64 = 1.0;
/// The body's cameras may take the tool's shaft for an obstacle.
const SHAFT_RADIUS_M: f64 = 0.12;
/// One point stands for all cells in a square of this size.
const THINNED_TO_M: f64 = 0.1;
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(500);

impl Spot {
    pub fn scan(&self) -> Scan {
        let is_open = self.guard.get().is_some_and(Guard::has_opened);
        Scan { open_guard: is_open.then_some(self.settings.safety.guard_stops), ..lock(&self.nearby).scan.clone() }
    }

    /// Also ends when no scan comes, so that the last one is found stale.
    pub async fn next_scan(&self) {
        let _ = tokio::time::timeout(self.scan_period() * 2, self.scanned.notified()).await;
    }

    /// On the agent's clock. `None` if it is told not to sense.
    pub fn max_scan_age_s(&self) -> Option<f64> {
        let safety = &self.settings.safety;
        safety.sense_surroundings.then(|| self.time_scale.seconds_of(safety.max_scan_age_s.duration()))
    }

    pub fn expect(&self, expected: Option<&Expected>) {
        lock(&self.nearby).expected = expected.cloned();
    }

    pub fn reset_guard(&self) {
        self.guard.get().into_iter().for_each(Guard::reset);
    }

    /// Whether it may spin or start.
    pub fn require_clear(&self) -> Result<(), RobotTrouble> {
        let (scan, now) = (self.scan(), self.time_scale.time_of(Instant::now()));
        let found = intrusion(&scan, lock(&self.nearby).expected.as_ref(), now, self.max_scan_age_s());
        found.map_or(Ok(()), |intrusion| Err(intrusion.into()))
    }

    pub(super) async fn keep_scanning(self: Arc<Self>) {
        if !self.settings.safety.sense_surroundings {
            return;
        }
        let mut last_error = None;
        loop {
            let error = self.read_surroundings().await.err();
            if let Some(error) = error.as_ref().filter(|&error| Some(error) != last_error.as_ref()) {
                tracing::debug!("has no scan: {error}");
            }
            tokio::time::sleep(if error.is_some() { PAUSE_AFTER_ERROR } else { self.scan_period() }).await;
            last_error = error;
        }
    }

    /// Returns the scan's age in real seconds.
    pub(super) async fn read_surroundings(&self) -> Result<f64, RobotTrouble> {
        let boot = lock(&self.watch).boot;
        let clock = self.clock.agreement(&self.session).await?;
        let (grid, tracked) =
            tokio::join!(self.fetch_grid(), self.list_objects(WorldObjectType::WorldObjectTrackedEntity));
        let (grid, now) = (grid?, Instant::now());
        let age_s = clock.age_s(grid.acquisition_time, now);
        let frames = grid.transforms_snapshot.as_ref();
        let body = frames.and_then(|frames| frames.locate(BODY, ODOM)).ok_or_else(|| unsensed("has no place"))?;
        let (centre, tip) = (flatten(&body).at, body * self.tool.tip());
        let shaft = Line::new(centre, Coord { x: tip.x, y: tip.y });

        let mut things = obstacle_grid::obstacles(&grid).map_err(unsensed)?;
        things.retain(|&at| !(distance(at, centre) > RANGE_M || distance_to(shaft, at) < SHAFT_RADIUS_M));
        things.sort_by(|&a, &b| distance(a, centre).total_cmp(&distance(b, centre)));
        let mut squares = HashSet::new();
        things.retain(|at| squares.insert([at.x, at.y].map(|metres| (metres / THINNED_TO_M).floor() as i64)));

        // Only some robots track people, so the grid alone is a whole scan.
        let tracked = tracked.unwrap_or_default();
        let fresh = tracked.iter().filter(|object| clock.age_s(object.acquisition_time, now) < MAX_TRACK_AGE_S);
        let people = fresh.filter_map(place_of_person).filter(|&at| distance(at, centre) <= PEOPLE_RANGE_M).collect();
        let taken = Some(self.time_scale.time_of(earlier(now, age_s))).filter(|_| age_s > -MAX_TRACK_AGE_S);
        if boot == lock(&self.watch).boot {
            lock(&self.nearby).scan = Scan { taken, centre, things, people, open_guard: None };
            self.scanned.notify_waiters();
        }
        Ok(age_s)
    }

    pub(super) async fn list_objects(&self, kind: WorldObjectType) -> Result<Vec<WorldObject>, RobotTrouble> {
        Ok(self.session.call(ListWorldObjectRequest { object_type: vec![kind.into()] }).await?.world_objects)
    }

    async fn fetch_grid(&self) -> Result<LocalGrid, RobotTrouble> {
        let local_grid_requests = vec![LocalGridRequest { local_grid_type_name: obstacle_grid::NAME.into() }];
        let response = self.session.call(GetLocalGridsRequest { local_grid_requests }).await?;
        let answer = response.local_grid_responses.into_iter().next().unwrap_or_default();
        let status = answer.status();
        let grid = answer.local_grid.filter(|_| status == local_grid_response::Status::Ok);
        grid.ok_or_else(|| unsensed(&format!("is not there ({})", status.as_str_name())))
    }

    fn scan_period(&self) -> Duration {
        self.time_scale.poll().max(Duration::from_millis(40))
    }
}

fn place_of_person(object: &WorldObject) -> Option<Coord> {
    let entity =
        object.tracked_entity_properties.as_ref().filter(|entity| entity.entity_type() == EntityType::Person)?;
    Some(flatten(&object.transforms_snapshot.as_ref()?.locate(&entity.frame, ODOM)?).at)
}

fn unsensed(flaw: &str) -> RobotTrouble {
    coded(TroubleCode::Surroundings, format!("its obstacle grid {flaw}"))
}
