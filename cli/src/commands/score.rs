//! `weedpack score`.

use std::path::PathBuf;

use serde::Serialize;
use weedpack_labels::{ClassCount, ClassRules};
use weedpack_training::{MistakesFolder, Photographs, Score};
use weedpack_vision::{Detector, ModelSettings};

use super::{detect::ModelArgs, scoring};
use crate::{
    args::labels::LabelArgs,
    failure::{Failure, Outcome},
    print,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    labels: LabelArgs,
    #[command(flatten)]
    model: ModelArgs,
    /// Draw the photographs with mistakes into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(Serialize)]
struct ScoreOutput {
    model: String,
    crops: Vec<String>,
    photographs: usize,
    #[serde(flatten)]
    score: Score,
    classes: Vec<ClassCount>,
    has_masks: bool,
    mistakes: Option<String>,
    warnings: Vec<String>,
}

pub fn run(Args { labels, model, out }: Args, json: bool) -> Outcome {
    // A YOLO model has classes too, and the same flag settles them.
    let settings = model.settings();
    let of_model = settings.file.as_deref().map(Detector::classes_in).unwrap_or_default();
    let is_of_model = |name: &&String| of_model.iter().any(|known| known.trim().eq_ignore_ascii_case(name.trim()));
    let weed_classes = labels.weed_class.iter().filter(is_of_model).cloned().collect();
    let detector = Detector::load(&ModelSettings { weed_classes, ..settings }).map_err(Failure::of_detector)?;

    let rules = ClassRules { of_model, ..labels.rules(detector.crops()) };
    let mut photographs = Photographs::find(&labels.paths, &rules, model.mm_per_pixel).map_err(Failure::of_detector)?;
    let mut mistakes = out.as_deref().map(MistakesFolder::emptied).transpose().map_err(Failure::of_detector)?;
    let progress = scoring::progress()?;
    let score = scoring::announce_and(&mut photographs, |all| all.score(&detector, mistakes.as_mut(), progress))?;

    let report = ScoreOutput {
        model: detector.id().to_string(),
        crops: detector.crops().into(),
        photographs: photographs.count(),
        score,
        has_masks: photographs.have_masks(),
        mistakes: mistakes.as_ref().and_then(MistakesFolder::if_used).map(|folder| folder.display().to_string()),
        classes: photographs.classes,
        warnings: photographs.warnings,
    };
    print::result(json, &report, |ScoreOutput { model, crops, photographs, score, has_masks, mistakes, .. }| {
        let crops = if crops.is_empty() { String::new() } else { format!(", for {}", crops.join(" and ")) };
        let mut lines =
            vec![format!("Model {model:.12}{crops}, on {photographs} photographs:\n{}", scoring::score_table(score))];
        lines.extend(scoring::notes(*has_masks, mistakes.as_deref()));
        lines.extend(out.is_none().then(|| "With --out DIR, it draws its mistakes.".into()));
        lines.join("\n")
    })
}
