//! Times the way from a rendered frame to plants in three dimensions, for `tests/benches/vision.py`.
//!
//! It takes a folder of photographs, and perhaps a model. For each line on standard input, which holds the body's pitch, it prints the milliseconds of one look, on the
//! clock, and the number of plants found.

use std::{env, error::Error, io, path::PathBuf, time::Instant};

use nalgebra::{Translation3, Vector3};
use weedpack_agent::robot::Posture;
use weedpack_photos::{Photos, Renderer};
use weedpack_vision::{Detector, ModelSettings, Vision};
use weedpack_world::{Lens, Scenario, Shot, Soil};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(env::args_os().nth(1).ok_or("give a folder of photographs")?);
    let scenario = Scenario::default();
    let renderer = Renderer::new(Photos::open(&folder, &scenario, 1)?, &scenario);
    let view = Lens::of(&scenario.tool);
    let model = ModelSettings { file: env::args_os().nth(2).map(PathBuf::from), ..Default::default() };
    let mut vision = Vision::new(Detector::load(&model)?, renderer.mount(), renderer.shaft())?;
    for (step, line) in io::stdin().lines().enumerate() {
        let body = scenario.tool.body(Posture { pitch: line?.parse()?, ..Posture::default() });
        let camera = Translation3::new(0.2 * step as f64, 0.0, 0.0) * body * view.mount;
        let frame = renderer.frame(&Shot {
            camera,
            smear: Vector3::zeros(),
            view,
            body,
            is_settled: true,
            rows: None,
            soil: Soil::default(),
            cuts: Vec::new(),
            removed: Vec::new(),
        });
        let started = Instant::now();
        let plants = vision.observe(&frame, &body)?.plants;
        println!("{} {}", started.elapsed().as_secs_f64() * 1e3, plants.len());
    }
    Ok(())
}
