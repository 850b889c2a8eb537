//! The quadruped behind the device traits.

use nalgebra::{Isometry3, Vector3};
use weedpack_agent::robot::*;
use weedpack_field::{Grid, LocalFrame, Pose};
use weedpack_vision::Frame;

use super::{
    Remote,
    link::call,
    reading::Reading,
    sight,
    wire::{Checked, pb, seconds, trouble, unreachable, write_pose},
};
use crate::{Quadruped, lock};

/// The agent learns how late frames are from this much of what the protocol promises.
const POSE_HISTORY_S: f64 = 0.1;
/// To halt, stand up or sit down.
const MAX_SETTLING_S: f64 = 30.0;
/// No walk goes further than a claim.
const MAX_WALK_S: f64 = 300.0;
/// The coordinator calls a battery fresh from here.
const FRESH_CHARGE: f64 = 0.9;
const DOCKED_CHARGE: f64 = 0.95;
const CHARGE_POLL_S: f64 = 1.0;

impl Remote {
    /// Waits for the end of the last command to the legs. A robot whose camera has failed can still halt and sit.
    async fn stillness(&self, limit_s: f64) -> Checked<Reading> {
        let deadline = self.now() + limit_s;
        loop {
            let reading = self.read().await?;
            reading.require_legs()?;
            if reading.busy_s == 0.0 {
                return Ok(reading);
            }
            if self.now() > deadline {
                return Err(trouble(format!("it is still busy after {limit_s} s")));
            }
            self.pause(reading.busy_s).await;
        }
    }

    /// For something that may end sooner than expected. With a stepped clock it cannot.
    async fn pause(&self, expected_s: f64) {
        const LEAST_S: f64 = 1e-6;
        let pause_s = if self.link.is_stepped() { expected_s } else { self.time_scale().poll().as_secs_f64() };
        self.sleep_until(self.now() + pause_s.max(LEAST_S)).await;
    }

    fn rows_from_here(&self) -> Checked<Option<pb::Rows>> {
        let Some((frame, rows)) = lock(&self.known).rows else { return Ok(None) };
        let grid = Grid { origin: rows.sown.point(0.0, rows.offset_m), ..rows.sown };
        let here = frame.to_pose(self.locate(&self.current()?)?.pose);
        let across_m = (grid.across(here.at) / grid.width_m).round() * grid.width_m;
        let row = Pose { at: grid.point(grid.along(here.at), across_m), yaw: grid.yaw() };
        Ok(Some(pb::Rows {
            through: Some(write_pose(here.step_to(row))),
            spacing_m: grid.width_m,
            width_m: rows.width_m,
        }))
    }
}

impl Quadruped for Remote {
    fn capabilities(&self) -> Capabilities {
        let figures = self.figures();
        Capabilities {
            walk_speed_m_s: figures.walk_speed_m_s,
            body: figures.size,
            can_move_slowly: figures.can_move_slowly,
            pose_history_s: POSE_HISTORY_S,
            max_scan_age_s: self.max_scan_age_s(),
            waits_after_swap: !self.settings.start_after_swap,
            standby_drain_per_hour: figures.standby_drain_per_hour,
            ..Capabilities::default()
        }
    }

    fn health(&self) -> Checked<()> {
        self.sound(self.current()?).map(drop)
    }

    async fn recover(&self) -> Checked<()> {
        if self.read().await?.trouble.is_some() {
            // The call is optional, and its state says what came of it.
            let _ = self.link.command(call!(recover)).await;
        }
        self.sound(self.read().await?).map(drop)
    }

    fn fit_to_cut(&self) -> Checked<()> {
        self.standing_still().map(drop)
    }

    async fn finish(self) -> Checked<Option<bool>> {
        if self.read().await?.require_legs().is_ok() {
            self.halt().await?;
            self.sit().await?;
            self.switch_motors_off().await?;
        }
        Ok(self.read().await?.are_motors_on)
    }

    async fn capture(&self) -> Checked<Frame> {
        let frame = self.link.ask_within(self.camera.timeout_s.duration(), call!(get_frame)).await?;
        let exposed = self.link.our_time("Frame.exposed_s", frame.exposed_s)? - self.camera.latency_s.0;
        sight::read_frame(frame, exposed)
    }

    async fn find_plants(&self, soil_spacing_m: f64) -> Checked<Observation> {
        let request =
            pb::LookRequest { soil_spacing_m: Some(soil_spacing_m).filter(|spacing_m| spacing_m.is_finite()) };
        let sighting = self.link.ask_within(self.camera.timeout_s.duration(), call!(look, request)).await?;
        if self.link.is_stepped() {
            self.sleep_until(self.now() + seconds("Sighting.takes_s", sighting.takes_s)?).await;
        }
        sight::read_sighting(&sighting, self.link.our_time("Sighting.exposed_s", sighting.exposed_s)?)
    }

    fn known_crops(&self) -> Vec<String> {
        self.figures().crops.clone()
    }
}

impl Clock for Remote {
    fn now(&self) -> f64 {
        self.link.now()
    }

    async fn sleep_until(&self, time: f64) {
        self.link.sleep_until(time).await;
    }
}

impl Body for Remote {
    async fn start_move(&self, path: BodyMove<'_>) -> Checked<MoveTimes> {
        let write = |Waypoint { posture: Posture { x, pitch, yaw }, min_duration_s }| pb::Waypoint {
            x,
            pitch,
            yaw,
            min_duration_s,
        };
        let waypoints = path.waypoints().into_iter().map(write).collect();
        let times = self.link.command(call!(r#move, pb::MoveRequest { waypoints })).await?;
        let arrives = self.link.our_time("MoveTimes.arrives_s", times.arrives_s)?;
        Ok(MoveTimes { arrives, settles: arrives.max(self.link.our_time("MoveTimes.settles_s", times.settles_s)?) })
    }

    async fn pose_at(&self, time: f64) -> Checked<Isometry3<f64>> {
        self.pose(time).await
    }

    fn gravity(&self) -> Option<Vector3<f64>> {
        self.current().ok()?.gravity
    }
}

impl Odometry for Remote {
    async fn odometry(&self) -> Checked<Pose> {
        Ok(self.read().await?.odometry)
    }
}

impl Legs for Remote {
    async fn walk_to(&self, goal: Pose) -> Checked<()> {
        let lease_s = self.walk_lease_s().unwrap_or(0.0);
        let request = pb::WalkRequest { goal: Some(write_pose(goal)), rows: self.rows_from_here()?, lease_s };
        lock(&self.known).has_lapsed = false;
        self.link.command(call!(walk, request)).await.map(drop)
    }

    async fn arrival(&self) -> Checked<()> {
        if self.sound(self.stillness(MAX_WALK_S).await?)?.is_obstructed {
            return Err(Device::Quadruped.trouble(TroubleCode::Obstructed, "something is in its way"));
        }
        if lock(&self.known).has_lapsed {
            return Err(unreachable("it went unasked for so long that it may have halted on its way"));
        }
        Ok(())
    }

    async fn halt(&self) -> Checked<()> {
        self.link.command(call!(halt)).await?;
        self.stillness(MAX_SETTLING_S).await.map(drop)
    }

    async fn sit(&self) -> Checked<()> {
        self.link.command(call!(sit)).await?;
        self.stillness(MAX_SETTLING_S).await.map(drop)
    }

    async fn stand(&self) -> Checked<()> {
        self.link.command(call!(stand)).await?;
        if self.sound(self.stillness(MAX_SETTLING_S).await?)?.is_standing {
            Ok(())
        } else {
            Err(trouble("it does not stand up"))
        }
    }

    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) {
        lock(&self.known).rows = Some((*frame, *rows));
    }

    async fn switch_motors_off(&self) -> Checked<()> {
        if self.are_motors_on() == Some(true) {
            self.link.command(call!(switch_motors_off)).await?;
        }
        Ok(())
    }

    fn are_motors_on(&self) -> Option<bool> {
        self.current().ok()?.are_motors_on
    }
}

impl Surroundings for Remote {
    fn scan(&self) -> Scan {
        lock(&self.known).reading.scan.clone()
    }

    async fn next_scan(&self) {
        if self.max_scan_age_s().is_none() || self.link.is_stepped() {
            return std::future::pending().await;
        }
        tokio::time::sleep(self.time_scale().poll()).await;
    }

    fn expect(&self, expected: Option<&Expected>) {
        lock(&self.known).expected = expected.cloned();
    }

    async fn warn(&self) -> Checked<()> {
        if self.figures().warning_s > 0.0 {
            self.link.command(call!(warn)).await?;
            self.sleep_until(self.now() + self.figures().warning_s).await;
        }
        Ok(())
    }
}

impl Position for Remote {
    async fn fix(&self) -> Checked<Fix> {
        self.locate(&self.read().await?)
    }

    fn fix_error_m(&self) -> Option<f64> {
        self.gnss.as_ref().map_or_else(|| self.current().ok()?.fix_error_m, |gnss| gnss.error_m())
    }
}

impl Battery for Remote {
    fn charge(&self) -> f64 {
        lock(&self.known).reading.charge
    }

    async fn refill(&self, how: Refill) -> Checked<()> {
        let wanted = match how {
            Refill::Swap => {
                self.sit().await?;
                self.switch_motors_off().await?;
                FRESH_CHARGE
            }
            Refill::Dock => {
                let docking = self.link.command(call!(dock)).await;
                docking.map_err(|trouble| RobotTrouble { code: TroubleCode::Dock, ..trouble })?;
                self.stillness(MAX_WALK_S).await?;
                DOCKED_CHARGE
            }
        };
        loop {
            match self.read().await.and_then(|reading| self.sound(reading)) {
                Ok(reading) if reading.charge >= wanted => return Ok(()),
                Err(trouble) if how == Refill::Dock => return Err(trouble),
                // While its battery is out, it may say anything or nothing.
                _ => self.sleep_until(self.now() + CHARGE_POLL_S).await,
            }
        }
    }
}
