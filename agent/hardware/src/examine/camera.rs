//! What `weedpack doctor` checks of the camera, its mount and the model.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use weedpack_agent::robot::Posture;
use weedpack_messages::{RobotTrouble, TroubleCode};
use weedpack_vision::{Frame, QualityCheck};

use crate::{
    Finding,
    camera::{self, bad_picture, check_view},
    config::Eyes,
};

const CROSS_PIXELS: i64 = 12;
/// The first look also warms the model up.
const SLOW_DETECTION: Duration = Duration::from_secs(1);

/// Saves the frame as `picture`, with a cross where the configuration expects the bit's tip.
pub async fn examine(
    eyes: Eyes<'_>,
    capture: impl Future<Output = Result<Frame, RobotTrouble>>,
    picture: Option<&Path>,
) -> Vec<Finding> {
    let tool = &eyes.tool;
    let mut vision = eyes.vision();
    let frame = capture.await;
    let mut findings = vec![Finding::new("camera", frame.as_ref().map(describe).map_err(Clone::clone))];
    let crops = |own: &[String]| if eyes.model.file.is_some() { own.to_vec() } else { eyes.model.shipped_crops() };
    let model = vision.as_ref().map_err(ToString::to_string).and_then(|vision| match vision.detector().flaw() {
        Some(flaw) => Err(flaw.to_owned()),
        None => Ok(format!("for {}", crops(vision.crops()).join(", "))),
    });
    findings.push(Finding::new("model", model.map_err(|cause| RobotTrouble::new(TroubleCode::Model, cause))));
    let Ok(frame) = frame else { return findings };

    findings.push(Finding::new("camera view", check_view(&frame, tool)));
    let quality = QualityCheck::default().check(&frame.rgb, &tool.body(Posture::default())).map_err(bad_picture);
    findings.push(Finding::new("camera picture", quality.map(|()| "bright and sharp enough".into())));
    if let Ok(vision) = &mut vision {
        let started = Instant::now();
        let plants = vision.observe(&frame, &tool.body(Posture::default())).map_err(camera::trouble);
        let took = started.elapsed();
        let found = Finding::new("detection", plants.map(|seen| format!("{} plants in {took:.0?}", seen.plants.len())));
        findings.push(found.unless((took > SLOW_DETECTION).then_some("that is slow, and the robot will work slowly")));
    }
    if let Some(path) = picture {
        let tip = eyes.mount.lens(&frame.intrinsics).inverse_transform_point(&tool.tip());
        let pixel = frame.intrinsics.pixel(tip.x / tip.z, tip.y / tip.z);
        findings.push(Finding::new("picture", save(frame, pixel, path)));
    }
    findings
}

fn describe(frame: &Frame) -> String {
    let (width, height) = frame.rgb.dimensions();
    let known = frame.depth.iter().flat_map(|depth| &depth.counts).filter(|&&count| count > 0).count();
    format!("{width} × {height}, depth for {:.0}% of it", 100.0 * known as f64 / f64::from(width * height))
}

fn save(mut frame: Frame, [column, row]: [f64; 2], path: &Path) -> Result<String, RobotTrouble> {
    for step in -CROSS_PIXELS..=CROSS_PIXELS {
        for (x, y) in [(column + step as f64, row), (column, row + step as f64)] {
            if let Some(pixel) = frame.rgb.get_pixel_mut_checked(x.round() as u32, y.round() as u32) {
                pixel.0 = [255, 0, 255];
            }
        }
    }
    frame.rgb.save(path).map_err(|error| {
        let detail = format!("cannot write {} ({error}): name a .png or .jpg file", path.display());
        RobotTrouble::new(TroubleCode::Disk, detail)
    })?;
    Ok(format!("{}: the cross at [{column:.0}, {row:.0}] should lie on the bit's tip", path.display()))
}
