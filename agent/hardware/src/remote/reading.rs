//! One answer to `GetState`, checked, and in the agent's frames and time.

use geo::Coord;
use nalgebra::Vector3;
use weedpack_agent::robot::{Fix, RobotTrouble, Scan};
use weedpack_field::{GeoPose, LonLat, Pose};
use weedpack_messages::TroubleKind;

use super::wire::{Checked, pb, present, read_trouble, seconds, vector, within};

const MAX_ODOMETRY: f64 = 1e7;

#[derive(Clone)]
pub struct Reading {
    /// It is no older than this.
    pub asked: f64,
    pub boot: u64,
    /// Where this boot's odometry starts in the agent's, which goes on across a restart of the quadruped's process.
    origin: Pose,
    pub trouble: Option<RobotTrouble>,
    pub is_standing: bool,
    pub busy_s: f64,
    pub is_obstructed: bool,
    pub odometry: Pose,
    pub charge: f64,
    pub gravity: Option<Vector3<f64>>,
    pub fix: Option<Fix>,
    pub fix_error_m: Option<f64>,
    pub scan: Scan,
    pub bit: Option<pb::Bit>,
    pub are_motors_on: Option<bool>,
}

impl Reading {
    pub fn new(state: pb::State, asked: f64, last: Option<&Reading>) -> Checked<Reading> {
        let own = present("State.odometry", state.odometry)?;
        let checked = |value| within("State.odometry", value, -MAX_ODOMETRY..=MAX_ODOMETRY);
        let own = Pose { at: Coord { x: checked(own.x)?, y: checked(own.y)? }, yaw: checked(own.yaw)? };
        let origin = match last {
            Some(last) if last.boot == state.boot => last.origin,
            Some(last) => last.odometry.then(own.step_to(Pose::default())),
            None => Pose::default(),
        };
        let odometry = origin.then(own);
        let gravity = state.gravity.map(|gravity| vector("State.gravity", Some(gravity))).transpose()?;
        Ok(Reading {
            asked,
            boot: state.boot,
            origin,
            trouble: state.trouble.as_ref().map(read_trouble),
            is_standing: state.is_standing,
            busy_s: seconds("State.busy_s", state.busy_s)?,
            is_obstructed: state.is_obstructed,
            odometry,
            charge: within("State.charge", state.charge, 0.0..=1.0)?,
            gravity: gravity.and_then(|gravity| gravity.try_normalize(1e-6)),
            fix: state.fix.map(|fix| read_fix(fix, asked)).transpose()?,
            fix_error_m: state.fix.and_then(|fix| fix.error_m),
            scan: state.scan.map(|scan| read_scan(&scan, asked, odometry)).transpose()?.unwrap_or_default(),
            bit: state.bit,
            are_motors_on: state.motors_on,
        })
    }

    /// An error if it has fallen, is flat or was taken over.
    pub fn require_legs(&self) -> Checked<()> {
        self.trouble.clone().filter(|trouble| trouble.kind() != TroubleKind::Device).map_or(Ok(()), Err)
    }
}

fn read_fix(fix: pb::Fix, asked: f64) -> Checked<Fix> {
    let position =
        LonLat { lon: within("Fix.lon", fix.lon, -180.0..=180.0)?, lat: within("Fix.lat", fix.lat, -90.0..=90.0)? };
    let heading_deg = within("Fix.heading_deg", fix.heading_deg, -360.0..=360.0)?.rem_euclid(360.0);
    Ok(Fix { pose: GeoPose { position, heading_deg }, taken: asked - seconds("Fix.age_s", fix.age_s)? })
}

fn read_scan(scan: &pb::Scan, asked: f64, odometry: Pose) -> Checked<Scan> {
    let place = |&point| vector("Scan's point", Some(point)).map(|at| odometry.to_plane(Coord { x: at.x, y: at.y }));
    Ok(Scan {
        taken: Some(asked - seconds("Scan.age_s", scan.age_s)?),
        centre: odometry.at,
        things: scan.things.iter().map(place).collect::<Checked<_>>()?,
        people: scan.people.iter().map(place).collect::<Checked<_>>()?,
        open_guard: None,
    })
}

#[cfg(test)]
mod tests {
    use weedpack_field::distance;

    use super::*;

    fn state(boot: u64, x: f64, yaw: f64) -> pb::State {
        pb::State { boot, odometry: Some(pb::Pose { x, y: 0.0, yaw }), ..Default::default() }
    }

    #[test]
    fn odometry_goes_on_where_it_was_when_the_process_restarts() {
        let before = Reading::new(state(1, 5.0, std::f64::consts::FRAC_PI_2), 0.0, None).unwrap();
        let restarted = Reading::new(state(2, 30.0, 0.0), 1.0, Some(&before)).unwrap();
        let walked = Reading::new(state(2, 32.0, 0.0), 2.0, Some(&restarted)).unwrap();
        assert!(distance(restarted.odometry.at, before.odometry.at) < 1e-9);
        assert!(distance(walked.odometry.at, Coord { x: 5.0, y: 2.0 }) < 1e-9);
    }

    #[test]
    fn a_number_that_makes_no_sense_is_named() {
        let sound = state(1, 0.0, 0.0);
        let things = vec![pb::Vector { x: f64::NAN, y: 0.0, z: 0.0 }];
        for (state, name) in [
            (pb::State { odometry: None, ..sound.clone() }, "odometry"),
            (pb::State { charge: 80.0, ..sound.clone() }, "charge"),
            (pb::State { busy_s: -1.0, ..sound.clone() }, "busy_s"),
            (pb::State { fix: Some(pb::Fix { lat: 152.0, ..Default::default() }), ..sound.clone() }, "lat"),
            (pb::State { scan: Some(pb::Scan { things, ..Default::default() }), ..sound.clone() }, "Scan"),
        ] {
            assert!(Reading::new(state, 0.0, None).is_err_and(|trouble| trouble.detail.contains(name)), "{name}");
        }
    }
}
