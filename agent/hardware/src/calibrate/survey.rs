//! The moves, and what is noted during them.

use nalgebra::{Isometry3, Point3};
use weedpack_agent::{
    kinematics::Tool,
    robot::{Body, BodyMove, Clock, Posture},
};
use weedpack_messages::RobotTrouble;
use weedpack_vision::{Frame, Intrinsics};

use super::{marks, response::Response, tip::DepthRanges, trouble::trouble};

pub const MIN_MARKS: usize = 3;
/// Wide turns tell where the lens is, and these still keep the marks in view.
const YAWS_RAD: [f64; 3] = [-0.25, 0.0, 0.25];
const NOSE_UP_RAD: f64 = -0.22;
const SHIFT_M: f64 = 0.07;
const LOWEST_TIP_M: f64 = 0.08;
/// Longer than any body is expected to sway.
const REST_S: f64 = 1.5;
const SWEEPS: usize = 6;
const SAMPLE_S: f64 = 0.01;
/// The frames' delay is looked for from 0 to this.
const MAX_LATENCY_S: f64 = 0.5;
pub const LATENCY_STEP_S: f64 = 0.002;

pub struct Survey {
    pub intrinsics: Intrinsics,
    pub at_rest: Vec<StillFrame>,
    pub sweeps: Vec<Vec<MovingFrame>>,
    pub responses: Vec<Response>,
    pub depths: DepthRanges,
}

pub struct StillFrame {
    /// In the camera frame.
    pub marks: Vec<Point3<f64>>,
    pub body: Isometry3<f64>,
}

pub struct MovingFrame {
    pub marks: Vec<Point3<f64>>,
    /// At the frame's time stamp, and then ever earlier by [`LATENCY_STEP_S`].
    pub bodies: Vec<Isometry3<f64>>,
}

impl Survey {
    /// The robot stands already.
    pub async fn take(
        body: &(impl Body + Clock),
        capture: impl AsyncFn() -> Result<Frame, RobotTrouble>,
        tool: &Tool,
    ) -> Result<Survey, RobotTrouble> {
        let first = capture().await?;
        let seen = marks::find(&first).len();
        if seen < MIN_MARKS {
            return Err(trouble(&format!(
                "the camera sees {seen} marks: lay four blue bottle caps in a square of 15 cm, between the tip and the \
                 front feet and on both sides of the shaft"
            )));
        }
        let intrinsics = first.intrinsics;
        let depths = DepthRanges::default();
        let mut survey = Survey { intrinsics, at_rest: Vec::new(), sweeps: Vec::new(), responses: Vec::new(), depths };
        for posture in postures(tool) {
            survey.responses.push(move_and_rest(body, posture, tool).await?);
            let frame = capture().await?;
            survey.depths.add(&frame);
            survey.at_rest.push(StillFrame { marks: marks::find(&frame), body: body.pose_at(frame.exposed).await? });
        }
        let side = |index: usize| Posture { yaw: YAWS_RAD[index % 2 * 2], ..Posture::default() };
        move_and_rest(body, side(1), tool).await?;
        for index in 0..SWEEPS {
            survey.sweeps.push(sweep(body, &capture, side(index)).await?);
        }
        Ok(survey)
    }
}

/// Every pitch with every yaw, once shifted back and once ahead.
fn postures(tool: &Tool) -> Vec<Posture> {
    let nose_down = tool.posture_for(Point3::new(tool.tip_m[0], 0.0, LOWEST_TIP_M)).pitch.clamp(0.0, -NOSE_UP_RAD);
    let mut postures = Vec::new();
    for x in [-SHIFT_M, SHIFT_M] {
        for pitch in [NOSE_UP_RAD, NOSE_UP_RAD / 2.0, 0.0, nose_down] {
            // Every other pitch sweeps the yaws backwards, which halves the way.
            let turn = if postures.len() % 2 == 0 { 1.0 } else { -1.0 };
            postures.extend(YAWS_RAD.map(|yaw| Posture { x, pitch, yaw: yaw * turn }));
        }
    }
    postures
}

/// For a robot whose camera is not ours to measure.
pub async fn responses(body: &(impl Body + Clock), tool: &Tool) -> Result<Vec<Response>, RobotTrouble> {
    let mut responses = Vec::new();
    for posture in postures(tool).into_iter().step_by(4) {
        responses.push(move_and_rest(body, posture, tool).await?);
    }
    Ok(responses)
}

async fn move_and_rest(body: &(impl Body + Clock), posture: Posture, tool: &Tool) -> Result<Response, RobotTrouble> {
    let before = body.pose_at(body.now()).await? * tool.tip();
    let due = body.start_move(BodyMove::Fast(&[posture])).await?.arrives;
    let began = body.now();
    body.sleep_until(due + REST_S).await;
    let mut track = Vec::new();
    for sample in 0..((due + REST_S - began) / SAMPLE_S) as u32 {
        let elapsed_s = f64::from(sample) * SAMPLE_S;
        track.push((elapsed_s, body.pose_at(began + elapsed_s).await? * tool.tip()));
    }
    Ok(Response::of(before, &track, due - began))
}

async fn sweep(
    body: &(impl Body + Clock),
    capture: &impl AsyncFn() -> Result<Frame, RobotTrouble>,
    to: Posture,
) -> Result<Vec<MovingFrame>, RobotTrouble> {
    let due = body.start_move(BodyMove::Fast(&[to])).await?.arrives;
    // A frame that shows the body still at rest fits any delay, and a slow camera may give no second one.
    body.sleep_until(body.now() + (due - body.now()) / 4.0).await;
    let mut views = Vec::new();
    while views.is_empty() || body.now() < due {
        let frame = capture().await?;
        let mut bodies = Vec::new();
        for step in 0..=(MAX_LATENCY_S / LATENCY_STEP_S) as u32 {
            bodies.push(body.pose_at(frame.exposed - f64::from(step) * LATENCY_STEP_S).await?);
        }
        views.push(MovingFrame { marks: marks::find(&frame), bodies });
    }
    Ok(views)
}
