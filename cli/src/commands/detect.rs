use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    time::Instant,
};

use anyhow::{Context, anyhow};
use serde::Serialize;
use weedpack_agent::robot::PlantKind;
use weedpack_vision::{Detection, Detector, Error, ModelSettings, RgbImage, photo};

use crate::{
    failure::{Failure, OrBadInput, Outcome},
    print,
};

#[derive(clap::Args)]
pub struct Args {
    /// JPEG or PNG photographs, taken from above, or folders of them
    #[arg(required = true, value_name = "IMAGE")]
    images: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
    /// A class of the YOLO model that is a weed, besides `weed` and `weeds`. Repeatable. All others count as crop
    #[arg(long, value_name = "NAME", requires = "model")]
    weed_class: Vec<String>,
    /// Write copies with the plants marked into this folder: targets red, spared weeds yellow, crop blue, unfamiliar violet
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// Which model looks at photographs, and how.
#[derive(clap::Args)]
pub struct ModelArgs {
    /// The crop, which picks the shipped model: bean or maize [default: bean]
    #[arg(long, value_name = "NAME")]
    crop: Option<String>,
    /// A model from `weedpack train`, or a YOLO export, in place of a shipped one
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// The lowest score at which a weed is reported, from 0.01 to 1
    #[arg(long, value_name = "SCORE")]
    min_score: Option<f32>,
    /// The width of a pixel on the ground [default: 1; a picture of over 2048 pixels is taken to span 1 m]
    #[arg(long, value_name = "MM", value_parser = scale, allow_negative_numbers = true)]
    pub mm_per_pixel: Option<f64>,
}

impl ModelArgs {
    pub fn settings(&self) -> ModelSettings {
        let crops = self.crop.iter().cloned().collect();
        ModelSettings { file: self.model.clone(), crops, min_score: self.min_score, weed_classes: Vec::new() }
    }
}

#[derive(Serialize)]
struct DetectionOutput {
    image: String,
    plants: Vec<Plant>,
    ms: f64,
}

#[derive(Serialize)]
struct Plant {
    class: &'static str,
    score: f64,
    stem: [f64; 2],
    target: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unfamiliar: bool,
}

pub fn run(args: Args, json: bool) -> Outcome {
    let Args { images, model, weed_class: weed_classes, out } = args;
    let images = images.into_iter().map(photographs_in).collect::<Result<Vec<_>, _>>().or_bad_input()?.concat();
    let copies = out.map(|folder| copies(&images, &folder)).transpose().or_bad_input()?.unwrap_or_default();
    let detector = Detector::load(&ModelSettings { weed_classes, ..model.settings() }).map_err(Failure::of_detector)?;

    // One bad file does not cost the results of the others.
    let mut reports = Vec::new();
    let mut errors = Vec::new();
    for (index, path) in images.iter().enumerate() {
        match examine(&detector, path, model.mm_per_pixel, copies.get(index)) {
            Ok(report) => reports.push(report),
            Err(error) => errors.push(error),
        }
    }
    if !reports.is_empty() {
        print::result(json, &reports, |reports| table(reports))?;
    }
    let last = errors.pop();
    errors.iter().for_each(|error| eprintln!("error: {error}"));
    last.map_or(Ok(()), |error| Err(Failure::of_detector(error)))
}

/// The file itself, or those in a folder and its folders, without masks.
fn photographs_in(path: PathBuf) -> anyhow::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path]);
    }
    let (photographs, warning) = weedpack_labels::photographs_in(&path)?;
    print::warnings(warning);
    Ok(photographs)
}

fn examine(
    detector: &Detector,
    path: &Path,
    scale: Option<f64>,
    copy: Option<&PathBuf>,
) -> Result<DetectionOutput, Error> {
    let mut image = photo::open(path)?;
    let mm_per_pixel = scale.unwrap_or_else(|| assumed_scale(&image, path));
    let started = Instant::now();
    let found = detector.detect(&image, mm_per_pixel);
    let found = found.map_err(|error| Error::Photo { path: path.into(), cause: error.to_string() })?;
    let ms = rounded(started.elapsed().as_secs_f32() * 1e3, 10.0);
    if let Some(copy) = copy {
        photo::mark(&mut image, &found, mm_per_pixel);
        photo::save(&image, copy)?;
    }
    Ok(DetectionOutput { image: path.display().to_string(), plants: found.iter().map(plant).collect(), ms })
}

fn assumed_scale(image: &RgbImage, path: &Path) -> f64 {
    let scale = photo::assumed_scale(image);
    if scale < 1.0 {
        eprintln!("warning: {} is taken to span 1 m, at {scale:.3} mm per pixel; give --mm-per-pixel", path.display());
    }
    scale
}

pub fn scale(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|scale| (0.005..=20.0).contains(scale)).ok_or("give a number from 0.005 to 20")
}

/// A path for each image's copy, numbered where two would share a name. No original is ever overwritten.
fn copies(images: &[PathBuf], folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let made = fs::create_dir_all(folder).and_then(|()| folder.canonicalize());
    let folder = made.with_context(|| format!("--out {} cannot be made a folder", folder.display()))?;
    let originals: BTreeSet<PathBuf> = images.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let mut taken = BTreeSet::new();
    let copy_of = |image: &PathBuf| {
        let stem = image.file_stem().unwrap_or_default().to_string_lossy();
        let given = image.extension().unwrap_or_default().to_string_lossy();
        let extension = if ["jpg", "jpeg", "png"].contains(&&*given.to_lowercase()) { &given } else { "jpg" };
        let mut name = format!("{stem}.{extension}");
        let mut number = 1;
        while !taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{stem}-{number}.{extension}");
        }
        let copy = folder.join(name);
        match copy.canonicalize() {
            Ok(existing) if originals.contains(&existing) => {
                Err(anyhow!("the copy would overwrite {}; give --out another folder", existing.display()))
            }
            _ => Ok(copy),
        }
    };
    images.iter().map(copy_of).collect()
}

fn plant(found: &Detection) -> Plant {
    Plant {
        class: if found.kind == PlantKind::Crop { "crop" } else { "weed" },
        score: rounded(found.score, 1e3),
        stem: found.stem.map(|at| rounded(at, 1e2)),
        target: found.kind == PlantKind::Weed,
        unfamiliar: found.is_unfamiliar,
    }
}

fn rounded(value: f32, steps: f64) -> f64 {
    (f64::from(value) * steps).round() / steps
}

fn table(reports: &[DetectionOutput]) -> String {
    let row = |DetectionOutput { image, plants, ms }: &DetectionOutput| {
        let count = |test: fn(&&Plant) -> bool| plants.iter().filter(test).count().to_string();
        let weeds = count(|plant| plant.class == "weed");
        let crop = count(|plant| plant.class == "crop");
        vec![
            image.clone(),
            weeds,
            count(|plant| plant.target),
            crop,
            count(|plant| plant.unfamiliar),
            format!("{ms:.0}"),
        ]
    };
    let header = ["image", "weeds", "targets", "crop", "unfamiliar", "ms"].map(String::from).to_vec();
    print::table([header].into_iter().chain(reports.iter().map(row)))
}
