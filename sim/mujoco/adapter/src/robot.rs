//! The device traits, as calls to the process that started this one: a line of JSON out, and one back.

use std::{
    cell::Cell,
    io::{self, BufRead, Read, Write},
};

use nalgebra::{Isometry3, Point3, Quaternion, UnitQuaternion, Vector3};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use weedpack_agent::robot::*;
use weedpack_field::{LocalFrame, Pose};

/// Its time passes only when it is waited for. The physics catches up at the next call.
pub struct MujocoRobot {
    pub frame: LocalFrame,
    pub now: Cell<f64>,
    pub walk_ends: Cell<f64>,
}

impl MujocoRobot {
    pub fn call<T: DeserializeOwned>(&self, name: &str, argument: Value) -> Result<T, RobotTrouble> {
        let exchange = || -> io::Result<Result<T, String>> {
            let mut line = json!([name, self.now(), argument]).to_string() + "\n";
            io::stdout().write_all(line.as_bytes())?;
            line.clear();
            io::stdin().lock().read_line(&mut line)?;
            Ok(serde_json::from_str(&line)?)
        };
        exchange().map_err(broken)?.map_err(|cause| RobotTrouble::new(TroubleCode::Fallen, cause))
    }

    fn pose(&self, name: &str) -> Result<Pose, RobotTrouble> {
        self.call(name, Value::Null).map(|[x, y, yaw]: [f64; 3]| Pose { at: (x, y).into(), yaw })
    }
}

fn broken(error: io::Error) -> RobotTrouble {
    RobotTrouble::new(TroubleCode::BodyLink, format!("the physics does not answer: {error}"))
}

impl Robot for MujocoRobot {
    async fn check(&self) -> Result<(), RobotTrouble> {
        self.call("check", Value::Null)
    }

    fn known_health(&self) -> Option<Result<(), RobotTrouble>> {
        None
    }
}

impl StanceRobot for MujocoRobot {
    fn capabilities(&self) -> Capabilities {
        Capabilities { can_move_slowly: true, pose_history_s: 0.1, ..Capabilities::default() }
    }
}

impl Surroundings for MujocoRobot {}

impl Models for MujocoRobot {}

impl SimulatorHooks for MujocoRobot {}

impl Clock for MujocoRobot {
    fn now(&self) -> f64 {
        self.now.get()
    }

    async fn sleep_until(&self, time: f64) {
        self.now.set(self.now().max(time));
    }
}

impl Body for MujocoRobot {
    async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble> {
        let flat = |&Waypoint { posture: Posture { x, pitch, yaw }, min_duration_s }| [x, pitch, yaw, min_duration_s];
        self.call("move", json!(path.waypoints().iter().map(flat).collect::<Vec<_>>()))
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble> {
        let [x, y, z, w, i, j, k]: [f64; 7] = self.call("read_back", json!(time))?;
        Ok(Isometry3::from_parts([x, y, z].into(), UnitQuaternion::from_quaternion(Quaternion::new(w, i, j, k))))
    }

    fn gravity(&self) -> Option<Vector3<f64>> {
        self.call::<[f64; 3]>("gravity", Value::Null).ok().map(Vector3::from)
    }
}

impl Legs for MujocoRobot {
    async fn walk_to(&self, goal: Pose) -> Result<(), RobotTrouble> {
        self.call("walk", json!([goal.at.x, goal.at.y, goal.yaw])).map(|ends| self.walk_ends.set(ends))
    }

    async fn arrival(&self) -> Result<(), RobotTrouble> {
        self.sleep_until(self.walk_ends.get()).await;
        Ok(())
    }

    async fn halt(&self) -> Result<(), RobotTrouble> {
        self.sleep_until(self.call("halt", Value::Null)?).await;
        Ok(())
    }

    async fn sit(&self) -> Result<(), RobotTrouble> {
        self.halt().await
    }

    async fn stand(&self) -> Result<(), RobotTrouble> {
        Ok(())
    }

    fn avoid_rows(&self, _: &LocalFrame, _: &CropRows) {}
}

impl Odometry for MujocoRobot {
    async fn odometry(&self) -> Result<Pose, RobotTrouble> {
        self.pose("odometry")
    }
}

impl Eyes for MujocoRobot {
    /// The points of soil follow the answer as 32-bit floats, since text would take longer than the physics.
    async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        let (ready, plants, soil_count): (f64, Vec<[f64; 6]>, usize) = self.call("look", json!(soil_spacing_m))?;
        let mut bytes = vec![0; soil_count * 12];
        io::stdin().read_exact(&mut bytes).map_err(broken)?;
        let numbers: Vec<f32> = bytes.as_chunks().0.iter().map(|&bytes| f32::from_ne_bytes(bytes)).collect();
        let plant = |[is_crop, x, y, z, size_m, height_m]: [f64; 6]| {
            let kind = if is_crop > 0.0 { PlantKind::Crop } else { PlantKind::Weed };
            (Plant { kind, stem: Point3::new(x, y, z) }, Some(Shape { size_m, height_m }))
        };
        let mut observation = Observation::default();
        observation.exposed = self.now();
        observation.plants = plants.into_iter().map(plant).collect();
        observation.soil = numbers.as_chunks().0.iter().map(|&point| Point3::from(point)).collect();
        self.sleep_until(ready).await;
        Ok(observation)
    }
}

impl Spindle for MujocoRobot {
    async fn spin(&self, command: Spin) -> Result<(), RobotTrouble> {
        let ramp_ends = self.call("spin", json!(command != Spin::Off))?;
        if command != Spin::Start {
            self.sleep_until(ramp_ends).await;
        }
        Ok(())
    }
}

impl Position for MujocoRobot {
    async fn fix(&self) -> Result<Fix, RobotTrouble> {
        self.sleep_until(self.call("next_fix", Value::Null)?).await;
        Ok(Fix { pose: self.frame.to_geo_pose(self.pose("fix")?), taken: self.now() })
    }
}

impl Battery for MujocoRobot {
    fn charge(&self) -> f64 {
        1.0
    }

    async fn refill(&self, _: Refill) -> Result<(), RobotTrouble> {
        Err(RobotTrouble::new(TroubleCode::BadOrder, "it has no battery"))
    }
}
