//! Writes pictures as a folder that `weedpack train` reads.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use serde::Serialize;
use weedpack_field::{LocalFrame, LonLat};
use weedpack_proto::api::PicturedPlant;

use crate::{Correction, Picture, doubt};

/// Two stances place one plant this far apart at most.
const SAME_PLANT_MM: f64 = 20.0;
const ABOUT: &str = "\
Close-ups from weedpack's passes, as if from straight above, with north up.

images/       each weed before its cut, or as it was left. `weedpack train` learns from these.
after/        the same places after the cut.
stems.csv     the plants in images/, in pixels from the top left corner.
pictures.csv  where, when and by which robot and model each picture was taken.

The column labelled_by in stems.csv says whose word each label is:
  model   the detector's own, which nobody has checked
  person  a correction that someone made on the map

A model learns nothing new from its own labels. Train on this folder together with photographs that a person has
labelled, if you have them.
";

pub struct TrainingFolder {
    path: PathBuf,
    stems: csv::Writer<File>,
    index: csv::Writer<File>,
    corrections: Vec<(u32, LonLat, Correction)>,
    counts: Counts,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Counts {
    pub pictures: u64,
    pub corrected: u64,
}

struct Label {
    plant: PicturedPlant,
    correction: Correction,
}

impl TrainingFolder {
    /// The folder must be new or empty, so that no label in it is lost.
    pub fn create(path: &Path) -> io::Result<TrainingFolder> {
        fs::create_dir_all(path)?;
        if path.read_dir()?.next().is_some() {
            return Err(io::Error::other("it is not empty; give a new folder"));
        }
        ["images", "after"].iter().try_for_each(|part| fs::create_dir(path.join(part)))?;
        fs::write(path.join("README.txt"), ABOUT)?;
        let table = |name: &str, columns: &str| {
            let mut table = csv::Writer::from_path(path.join(name))?;
            table.write_record(columns.split(',')).map(|()| table)
        };
        Ok(TrainingFolder {
            stems: table("stems.csv", "image,class,stem_x,stem_y,labelled_by,score")?,
            index: table(
                "pictures.csv",
                "image,job,robot,time,lon,lat,outcome,correction,mm_per_pixel,model,simulated",
            )?,
            path: path.to_owned(),
            corrections: Vec::new(),
            counts: Counts::default(),
        })
    }

    /// Give the corrected ones first: a correction also holds where later pictures show the same plant.
    pub fn add(&mut self, picture: &Picture) -> io::Result<()> {
        let name = format!("job-{}-{:016x}.jpg", picture.job, picture.id);
        fs::write(self.path.join("images").join(&name), &picture.before)?;
        if !picture.after.is_empty() {
            fs::write(self.path.join("after").join(&name), &picture.after)?;
        }
        let labels = self.labels(picture);
        if labels.is_empty() {
            self.stems.write_record([&name, "", "", "", "model", ""])?;
        }
        for Label { plant, correction } in labels {
            let (class, by, score) = match correction {
                Correction::Unspecified => {
                    (if plant.crop { "crop" } else { "weed" }, "model", format!("{:.2}", plant.score))
                }
                _ => (class_of(correction), "person", String::new()),
            };
            self.stems.write_record([
                &name,
                class,
                &format!("{:.1}", plant.x),
                &format!("{:.1}", plant.y),
                by,
                &score,
            ])?;
        }
        self.write_index(&name, picture)?;
        self.counts.pictures += 1;
        self.counts.corrected += u64::from(picture.correction() != Correction::Unspecified);
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Counts> {
        self.stems.flush()?;
        self.index.flush()?;
        Ok(self.counts)
    }

    fn labels(&mut self, picture: &Picture) -> Vec<Label> {
        let by_model = |&plant| Label { plant, correction: Correction::Unspecified };
        let mut labels: Vec<Label> = picture.plants.iter().map(by_model).collect();
        let Some(position) = picture.position.and_then(|at| at.checked()) else { return labels };
        let frame = LocalFrame::new(position);
        let pixel_m = picture.mm_per_pixel / 1e3;
        let middle = f64::from(picture.side_pixels) / 2.0;

        // A degree of latitude is over 100 km, so this passes over most corrections cheaply.
        let is_near = |at: &LonLat| (at.lat - position.lat).abs() * 1e5 < middle * pixel_m;
        for (_, at, correction) in self.corrections.iter().filter(|(job, at, _)| *job == picture.job && is_near(at)) {
            let off = frame.to_metres(*at) / pixel_m;
            let pixel = [(middle + off.x) as f32, (middle - off.y) as f32];
            let away_mm = |label: &Label| f64::from(doubt::pixels_between(&label.plant, pixel)) * picture.mm_per_pixel;
            let same = labels.iter_mut().filter(|label| away_mm(label) < SAME_PLANT_MM);
            if let Some(label) = same.min_by(|a, b| away_mm(a).total_cmp(&away_mm(b))) {
                label.correction = *correction;
            }
        }

        let correction = picture.correction();
        if correction != Correction::Unspecified {
            let subject = picture.subject.map(|index| index as usize).filter(|&index| index < labels.len());
            let aim = PicturedPlant { x: middle as f32, y: middle as f32, ..Default::default() };
            let plant = subject.map_or(aim, |index| labels.remove(index).plant);
            labels.insert(0, Label { plant, correction });
            let off = ((f64::from(plant.x) - middle) * pixel_m, (middle - f64::from(plant.y)) * pixel_m);
            self.corrections.push((picture.job, frame.to_lon_lat(off.into()), correction));
        }
        labels
    }

    fn write_index(&mut self, name: &str, picture: &Picture) -> csv::Result<()> {
        let time = jiff::Timestamp::from_second(picture.unix_s as i64).unwrap_or_default();
        let outcome = match picture.left {
            None if picture.dry_run => "dry_run".to_owned(),
            None => "cut".to_owned(),
            Some(_) => picture.left().as_str_name().replace("WEED_LEFT_REASON", "LEFT").to_lowercase(),
        };
        let robot = weedpack_field::write::spreadsheet_text(&picture.robot);
        let at = picture.position.unwrap_or_default();
        self.index.write_record([
            name,
            &picture.job.to_string(),
            &robot,
            &time.to_string(),
            &format!("{:.9}", at.lon),
            &format!("{:.9}", at.lat),
            &outcome,
            class_of(picture.correction()),
            &picture.mm_per_pixel.to_string(),
            picture.model(),
            &picture.simulated.to_string(),
        ])
    }
}

fn class_of(correction: Correction) -> &'static str {
    match correction {
        Correction::Unspecified => "",
        Correction::Crop => "crop",
        Correction::NotAWeed => "not_a_weed",
        Correction::Weed => "weed",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_correction_replaces_the_models_label_in_every_picture_of_that_plant() {
        let frame = LocalFrame::new([5.0, 52.0].into());
        let weed = |x, y| PicturedPlant { crop: false, score: 0.5, x, y };
        let picture = |id, east_m: f64, north_m: f64, plants| Picture {
            id,
            job: 1,
            position: Some(frame.to_lon_lat((east_m, north_m).into()).into()),
            side_pixels: 160,
            mm_per_pixel: 1.0,
            plants,
            subject: Some(0),
            ..Default::default()
        };
        let folder = tempfile::tempdir().unwrap();
        let mut written = TrainingFolder::create(folder.path()).unwrap();
        let corrected = Picture { correction: Correction::Crop.into(), ..picture(1, 0.0, 0.0, vec![weed(85.0, 80.0)]) };
        written.add(&corrected).unwrap();
        let neighbour = picture(2, 0.05, 0.04, vec![weed(80.0, 80.0), weed(33.0, 122.0)]);
        written.add(&neighbour).unwrap();
        written.add(&Picture { id: 3, job: 2, ..neighbour }).unwrap();
        assert_eq!(written.finish().unwrap(), Counts { pictures: 3, corrected: 1 });

        let table = fs::read_to_string(folder.path().join("stems.csv")).unwrap();
        let rows: Vec<_> = table.lines().skip(1).map(|row| row.split_once(',').unwrap().1).collect();
        let by_model = "weed,80.0,80.0,model,0.50";
        let expected =
            ["crop,85.0,80.0,person,", by_model, "crop,33.0,122.0,person,", by_model, "weed,33.0,122.0,model,0.50"];
        assert_eq!(rows, expected);
        assert!(TrainingFolder::create(folder.path()).is_err());
    }
}
