//! `weedpack train`.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use weedpack_field::write::Draft;
use weedpack_training::{Photographs, Score, share};
use weedpack_vision::{photo, shipped};

use super::detect::scale;
use crate::{
    failure::{Failure, OrBadInput, Outcome},
    print,
};

const NO_SCALE: &str = "no --mm-per-pixel is given, so a pixel is taken to be 1 mm, and a large photograph to span 1 m. \
    If that is far off, a robot will see the plants at another size than the model has learnt";

#[derive(clap::Args)]
pub struct Args {
    /// A folder of photographs from above, with stems.csv (image,class,stem_x,stem_y), LabelMe or YOLO labels, or masks/
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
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

pub fn run(Args { folders, crop, out, mm_per_pixel }: Args, json: bool) -> Outcome {
    if out.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("onnx")) {
        return Err(anyhow!("--out {} must end in .onnx", out.display())).or_bad_input();
    }
    let cannot_write = || format!("{} cannot be written", out.display());
    // Before the work, so that a bad path shows at once.
    fs::create_dir_all(out.with_file_name("")).with_context(cannot_write).or_bad_input()?;
    let draft = Draft::new(&out).or_bad_input()?;
    let mut photographs = Photographs::find(&folders, mm_per_pixel).map_err(Failure::of_detector)?;
    photographs.warnings.extend(mm_per_pixel.is_none().then(|| NO_SCALE.to_owned()));
    photographs.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));

    let trained = photographs.train(progress()?).map_err(Failure::of_detector)?;
    trained.warning.iter().for_each(|warning| eprintln!("warning: {warning}"));
    photographs.warnings.extend(trained.warning.clone());
    let score = trained.score;
    let careless = trained.careless_score;
    let objection = trained.score.objection();
    let file = shipped::model_file(&crop, &trained.classifier, objection.clone());
    draft.append(&file)?;
    draft.finish()?;
    let folder = out.with_extension("mistakes");
    empty_of_mistakes(&folder).with_context(|| folder.display().to_string())?;
    let drawn = photographs.draw_mistakes(&trained, &folder)?;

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
        has_masks: trained.has_masks,
        spared_from_score: trained.classifier.thresholds.crop,
        mistakes: (drawn > 0).then(|| folder.display().to_string()),
        warnings: photographs.warnings,
    };
    print::result(json, &report, for_people)?;
    let advice = "Robots will refuse it. Look at its mistakes, mend any missing clicks, and add photographs like those";
    report.objection.map_or(Ok(()), |why| Err(anyhow!("the model is NOT FIT TO USE: {why}. {advice}").into()))
}

/// Those of an earlier run would pass for this one's.
fn empty_of_mistakes(folder: &Path) -> std::io::Result<()> {
    fs::create_dir_all(folder)?;
    let is_ours = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.starts_with("crop-hit-") || name.starts_with("weeds-")
    };
    photo::list(folder)?.into_iter().filter(is_ours).try_for_each(fs::remove_file)
}

/// A bar on a terminal, and elsewhere a line for each stage.
fn progress() -> Outcome<impl FnMut(&'static str, usize, usize)> {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} {elapsed}")?;
    let bar = ProgressBar::new(0).with_style(style).with_finish(ProgressFinish::AndClear);
    Ok(move |stage, done, steps| {
        if done == 0 && bar.is_hidden() {
            eprintln!("{stage}");
        }
        bar.set_message(stage);
        bar.set_length(steps as u64);
        bar.set_position(done as u64);
    })
}

fn crop_name(text: &str) -> Result<String, &'static str> {
    let name = text.trim().to_lowercase();
    let is_plain = (1..=64).contains(&name.chars().count()) && !name.contains(|it: char| it == ',' || it.is_control());
    is_plain.then_some(name).ok_or("give a name of 1 to 64 characters, without a comma")
}

fn for_people(report: &TrainingOutput) -> String {
    let TrainingOutput { file, model, crop, photographs, set_aside: score, weeds_given_up, crop_saved, .. } = report;
    let row = |name: &str, part, whole| {
        vec![format!("  {name}"), format!("{part} of {whole}"), format!("{:.0}%", 100.0 * share(part, whole))]
    };
    let mut rows = vec![
        row("crop plants that it would cut", score.crop_hit, score.crop_plants),
        row("weeds found", score.weeds_found, score.weeds),
        row("weeds that it would cut", score.weeds_targeted, score.weeds),
        row("reports that are on no weed", score.stray_reports, score.reports),
    ];
    rows.extend((score.stems > 0).then(|| row("weeds' stems found", score.stems_found, score.stems)));
    let mut lines = vec![
        format!("Wrote {file}: model {model:.12}, for {crop}.\n"),
        format!("On {photographs} photographs, each judged while it was set aside:\n{}", print::table(rows)),
        format!(
            "It spares a plant from a crop score of {}. Such care saves {crop_saved} crop plants here, and costs {weeds_given_up} weeds.",
            report.spared_from_score
        ),
    ];
    if !report.has_masks {
        lines.push("Only the weeds that the plant finder sees are counted, so a field will have more.".to_owned());
    }
    let key = "targets red (on crop: a large ring), missed weeds white, spared yellow, crop blue, unfamiliar violet";
    lines.extend(report.mistakes.iter().map(|folder| format!("Its mistakes are drawn in {folder}: {key}.")));
    lines.extend(
        report
            .fit_to_use
            .then(|| format!("\nIt is fit to use on plants like these: weedpack job add FIELD --model {file}")),
    );
    lines.join("\n")
}
