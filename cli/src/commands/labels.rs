//! `weedpack labels`.

use serde::Serialize;
use weedpack_labels::{Class, ClassCount, Dataset, Label, Photo, Unlabelled};
use weedpack_vision::{Error, photo};

use super::scoring;
use crate::{
    args::labels::LabelArgs,
    failure::{OrBadInput, Outcome},
    print,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    labels: LabelArgs,
    /// The crop. A class of this name is taken for it
    #[arg(long, value_name = "NAME")]
    crop: Option<String>,
}

#[derive(Serialize)]
struct LabelsOutput {
    classes: Vec<ClassCount>,
    photographs: Vec<PhotoOutput>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct PhotoOutput {
    image: String,
    has_mask: bool,
    labels: Vec<Label<Class>>,
}

pub fn run(Args { labels, crop }: Args, json: bool) -> Outcome {
    let Dataset { photos, classes, warnings } =
        Dataset::read(&labels.paths, &labels.rules(crop.as_slice()), Unlabelled::KeptIfFew).or_bad_input()?;
    print::warnings(&warnings);
    let photographs = photos.iter().map(describe).collect::<Result<_, _>>().or_bad_input()?;
    print::result(json, &LabelsOutput { classes, photographs, warnings }, |report| {
        format!("{} photographs\n\n{}", report.photographs.len(), scoring::class_table(&report.classes))
    })
}

fn describe(photo: &Photo) -> Result<PhotoOutput, Error> {
    let size = photo::open_labelled(photo)?.dimensions();
    Ok(PhotoOutput {
        image: photo.path().display().to_string(),
        has_mask: photo.mask(size)?.is_some(),
        labels: photo.labels(size)?,
    })
}
