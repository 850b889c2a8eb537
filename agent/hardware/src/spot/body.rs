//! Spot and its receiver, behind the device traits.

use std::{cell::Cell, sync::Arc, time::Instant};

use nalgebra::{Isometry3, Vector3};
use weedpack_agent::robot::*;
use weedpack_field::{Grid, LocalFrame, Pose};

use super::{Spot, driving::Driving, rows::Rows};
use crate::{ConfigError, Quadruped, Task, gnss::Gnss};

/// Spot's readings are kept for longer than this.
const POSE_HISTORY_S: f64 = 0.1;
/// From Spot's data sheet, with the motors off.
const STANDBY_MINUTES: f64 = 180.0;

pub struct SpotBody {
    spot: Arc<Spot>,
    driving: Driving,
    gnss: Arc<Gnss>,
    _following: Task,
    rows: Cell<Option<(LocalFrame, CropRows)>>,
}

impl SpotBody {
    pub(crate) async fn drive(spot: Arc<Spot>, gnss: Arc<Gnss>) -> Result<Self, ConfigError> {
        let driving = spot.drive().await?;
        let following = async |gnss: Arc<Gnss>, spot: Arc<Spot>| {
            gnss.follow(|time| spot.body_at(time), &spot.latch, spot.time_scale).await;
        };
        let _following = Task::spawn(following(gnss.clone(), spot.clone()));
        Ok(SpotBody { spot, driving, gnss, _following, rows: Cell::new(None) })
    }

    fn rows_in_odometry(&self) -> Result<Option<Rows>, RobotTrouble> {
        let Some((frame, rows)) = self.rows.get() else { return Ok(None) };
        let grid = Grid { origin: rows.sown.point(0.0, rows.offset_m), ..rows.sown };
        let here = self.spot.odometry()?;
        let field_from_here = frame.to_pose(self.gnss.locate(here)?).step_to(Pose::default());
        Ok(Some(Rows::new(&grid, rows.width_m, here.then(field_from_here))))
    }
}

impl Quadruped for SpotBody {
    fn capabilities(&self) -> Capabilities {
        let settings = &self.spot.settings;
        Capabilities {
            walk_speed_m_s: settings.walk.speed_m_s.0,
            can_move_slowly: true,
            pose_history_s: POSE_HISTORY_S,
            max_scan_age_s: self.spot.max_scan_age_s(),
            waits_after_swap: !settings.battery.start_after_swap,
            standby_drain_per_hour: 60.0 / STANDBY_MINUTES,
            looking_walk: settings.walk.looking_limits(),
            ..Capabilities::default()
        }
    }

    fn health(&self) -> Result<(), RobotTrouble> {
        self.spot.health()
    }

    async fn recover(&self) -> Result<(), RobotTrouble> {
        self.spot.recover().await
    }

    fn fit_to_cut(&self) -> Result<(), RobotTrouble> {
        self.spot.fit_to_cut()
    }

    async fn finish(self) -> Result<Option<bool>, RobotTrouble> {
        self.driving.finish().await.map(|()| self.spot.are_motors_on())
    }

    async fn is_late_for(&self, time: f64) -> bool {
        let Some(id) = self.spot.move_due_by(time) else { return false };
        self.spot.is_still_moving(id).await
    }

    async fn prepare_for_frame(&self) -> Result<(), RobotTrouble> {
        if self.spot.is_on_a_looking_walk() {
            // A walking body does not move evenly for long, so a reading just before the frame places it best.
            self.spot.read_state().await?;
        }
        Ok(())
    }
}

/// This and [`Body`] are all that `calibrate` needs, and that has no receiver.
impl Clock for Spot {
    fn now(&self) -> f64 {
        self.time_scale.time_of(Instant::now())
    }

    async fn sleep_until(&self, time: f64) {
        tokio::time::sleep_until(self.time_scale.instant_of(time).into()).await;
    }
}

impl Body for Spot {
    async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble> {
        self.move_along(&path.waypoints()).await
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble> {
        self.pose_at_instant(self.time_scale.instant_of(time)).await
    }
}

impl Clock for SpotBody {
    fn now(&self) -> f64 {
        self.spot.now()
    }

    async fn sleep_until(&self, time: f64) {
        self.spot.sleep_until(time).await;
    }
}

impl Body for SpotBody {
    async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble> {
        self.spot.start_move(path).await
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble> {
        self.spot.pose_at(time).await
    }

    fn gravity(&self) -> Option<Vector3<f64>> {
        Spot::gravity(&self.spot)
    }
}

impl Legs for SpotBody {
    async fn walk_to(&self, goal: Pose) -> Result<(), RobotTrouble> {
        self.spot.walk_to(goal, None, self.rows_in_odometry()?).await
    }

    async fn walk_looking(&self, goal: Pose, walk: LookingWalk) -> Result<(), RobotTrouble> {
        self.spot.walk_to(goal, Some(walk), self.rows_in_odometry()?).await
    }

    async fn arrival(&self) -> Result<(), RobotTrouble> {
        self.spot.arrival().await
    }

    async fn halt(&self) -> Result<(), RobotTrouble> {
        self.spot.halt().await
    }

    async fn sit(&self) -> Result<(), RobotTrouble> {
        self.spot.sit().await
    }

    async fn stand(&self) -> Result<(), RobotTrouble> {
        self.spot.stand().await
    }

    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) {
        self.rows.set(Some((*frame, *rows)));
    }

    async fn switch_motors_off(&self) -> Result<(), RobotTrouble> {
        self.spot.switch_motors_off().await
    }

    fn are_motors_on(&self) -> Option<bool> {
        self.spot.are_motors_on()
    }
}

impl Surroundings for SpotBody {
    fn scan(&self) -> Scan {
        self.spot.scan()
    }

    async fn next_scan(&self) {
        self.spot.next_scan().await;
    }

    fn expect(&self, expected: Option<&Expected>) {
        self.spot.expect(expected);
    }

    async fn warn(&self) -> Result<(), RobotTrouble> {
        self.spot.warn().await
    }

    fn reset_guard(&self) {
        self.spot.reset_guard();
    }
}

impl Odometry for SpotBody {
    async fn odometry(&self) -> Result<Pose, RobotTrouble> {
        self.spot.odometry()
    }

    async fn odometry_at(&self, time: f64) -> Result<Pose, RobotTrouble> {
        self.spot.odometry_at(self.spot.time_scale.instant_of(time)).await
    }
}

impl Position for SpotBody {
    async fn fix(&self) -> Result<Fix, RobotTrouble> {
        if self.spot.fit_to_cut().is_err() {
            self.spot.read_state().await?;
        }
        // Odometry has carried the receiver's latest word up to the present, and `locate` has judged its age.
        Ok(Fix { pose: self.gnss.locate(self.spot.odometry()?)?, taken: self.now() })
    }

    fn fix_error_m(&self) -> Option<f64> {
        self.gnss.error_m()
    }
}

impl Battery for SpotBody {
    fn charge(&self) -> f64 {
        self.spot.charge()
    }

    async fn refill(&self, how: Refill) -> Result<(), RobotTrouble> {
        self.spot.refill(how).await
    }
}
