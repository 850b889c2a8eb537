//! `weedpack train`.

use std::{fs, path::PathBuf};

use anyhow::{Context, anyhow};
use serde::Serialize;
use weedpack_field::write::Draft;
use weedpack_labels::ClassCount;
use weedpack_training::{MistakesFolder, Photographs, Score};
use weedpack_vision::shipped;

use super::{detect::scale, scoring};
use crate::{
    args::labels::LabelArgs,
    failure::{Failure, OrBadInput, Outcome},
    print,
};

const NO_SCALE: &str = "no --mm-per-pixel is given, so a pixel is taken to be 1 mm, and a large photograph to span 1 m. \
    If that is far off, a robot will see the plants at another size than the model has learnt";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    labels: LabelArgs,
    /// The crop's name, as jobs will give it
    #[arg(long, value_name = "NAME", value_parser = crop_name)]
    crop: String,
    /// The model to write. Pictures of its mistakes go into a folder beside it
    #[arg(long, value_name = "FILE.onnx")]
    out: PathBuf,
    /// The width of a pixel on the ground [default: 1; a picture of over 2048 pixels is taken to span 1 m]
    #[arg(long, value_name = "MM", value_parser = scale, allow_negative_numbers = true)]
    mm_per_pixel: Option<f64>,
}

#[derive(Serialize)]
struct TrainingOutput {
    file: String,
    model: String,
    crop: String,
    photographs: usize,
    classes: Vec<ClassCount>,
    fit_to_use: bool,
    objection: Option<String>,
    set_aside: Score,
    /// Weeds that are no targets only because of the care for the crop, and the crop plants that this saves.
    weeds_given_up: usize,
    crop_saved: usize,
    has_masks: bool,
    #[serde(skip)]
    spared_from_score: f32,
    mistakes: Option<String>,
    warnings: Vec<String>,
}

pub fn run(Args { labels, crop, out, mm_per_pixel }: Args, json: bool) -> Outcome {
    if out.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("onnx")) {
        return Err(anyhow!("--out {} must end in .onnx", out.display())).or_bad_input();
    }
    let cannot_write = || format!("{} cannot be written", out.display());
    // Before the work, so that a bad path shows at once.
    fs::create_dir_all(out.with_file_name("")).with_context(cannot_write).or_bad_input()?;
    let draft = Draft::new(&out).or_bad_input()?;
    let rules = labels.rules(std::slice::from_ref(&crop));
    let mut photographs = Photographs::find(&labels.paths, &rules, mm_per_pixel).map_err(Failure::of_detector)?;
    photographs.thin_for_training();
    photographs.warnings.extend(mm_per_pixel.is_none().then(|| NO_SCALE.to_owned()));

    let progress = scoring::progress()?;
    let trained = scoring::announce_and(&mut photographs, |photographs| photographs.train(progress))?;
    let score = trained.score;
    let careless = trained.careless_score;
    let objection = trained.score.objection();
    let file = shipped::model_file(&crop, &trained.classifier, objection.clone());
    draft.append(&file)?;
    draft.finish()?;
    let mut mistakes = MistakesFolder::emptied(&out.with_extension("mistakes"))?;
    photographs.draw_mistakes(&trained, &mut mistakes)?;

    let report = TrainingOutput {
        file: out.display().to_string(),
        model: weedpack_files::model::id_of(&file).to_string(),
        crop,
        photographs: photographs.count(),
        fit_to_use: objection.is_none(),
        objection,
        set_aside: score,
        weeds_given_up: careless.weeds_targeted.saturating_sub(score.weeds_targeted),
        crop_saved: careless.crop_hit.saturating_sub(score.crop_hit),
        has_masks: photographs.have_masks(),
        spared_from_score: trained.classifier.thresholds.crop,
        mistakes: mistakes.if_used().map(|folder| folder.display().to_string()),
        classes: photographs.classes,
        warnings: photographs.warnings,
    };
    print::result(json, &report, for_people)?;
    let advice = "Robots will refuse it. Look at its mistakes, mend any missing clicks, and add photographs like those";
    report.objection.map_or(Ok(()), |why| Err(anyhow!("the model is NOT FIT TO USE: {why}. {advice}").into()))
}

fn crop_name(text: &str) -> Result<String, &'static str> {
    let name = text.trim().to_lowercase();
    let is_plain = (1..=64).contains(&name.chars().count()) && !name.contains(|it: char| it == ',' || it.is_control());
    is_plain.then_some(name).ok_or("give a name of 1 to 64 characters, without a comma")
}

fn for_people(report: &TrainingOutput) -> String {
    let TrainingOutput { file, model, crop, photographs, set_aside: score, weeds_given_up, crop_saved, .. } = report;
    let mut lines = vec![
        format!("Wrote {file}: model {model:.12}, for {crop}.\n"),
        format!("On {photographs} photographs, each judged while it was set aside:\n{}", scoring::score_table(score)),
        format!(
            "It spares a plant from a crop score of {}. Such care saves {crop_saved} crop plants here, and costs {weeds_given_up} weeds.",
            report.spared_from_score
        ),
    ];
    lines.extend(scoring::notes(report.has_masks, report.mistakes.as_deref()));
    lines.extend(
        report
            .fit_to_use
            .then(|| format!("\nIt is fit to use on plants like these: weedpack job add FIELD --model {file}")),
    );
    lines.join("\n")
}
