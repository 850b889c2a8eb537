//! What `train`, `score` and `labels` all print.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use weedpack_labels::ClassCount;
use weedpack_training::{Photographs, Score, share};
use weedpack_vision::Error;

use crate::{
    failure::{Failure, Outcome},
    print,
};

pub fn class_table(classes: &[ClassCount]) -> String {
    let row = |class: &ClassCount| vec![class.name.clone(), class.count.to_string(), print::word(&class.taken_as)];
    print::table([["class", "labels", "taken as"].map(String::from).into()].into_iter().chain(classes.iter().map(row)))
}

/// Shows the classes and the warnings first, while a mistake in them costs nothing, and then those that `work` adds.
pub fn announce_and<T>(
    photographs: &mut Photographs,
    work: impl FnOnce(&mut Photographs) -> Result<T, Error>,
) -> Outcome<T> {
    eprint!("{}", class_table(&photographs.classes));
    print::warnings(&photographs.warnings);
    let shown = photographs.warnings.len();
    let result = work(photographs);
    print::warnings(&photographs.warnings[shown..]);
    result.map_err(Failure::of_detector)
}

/// A bar on a terminal, and elsewhere a line for each stage.
pub fn progress() -> Outcome<impl FnMut(&'static str, usize, usize)> {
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

pub fn score_table(score: &Score) -> String {
    let row = |name: &str, part, whole| {
        vec![format!("  {name}"), format!("{part} of {whole}"), format!("{:.0}%", 100.0 * share(part, whole))]
    };
    let mut rows = vec![
        row("weeds that it would cut", score.weeds_targeted, score.weeds),
        row("crop plants that it would cut", score.crop_hit, score.crop_plants),
        row("weeds found, also those that it spares", score.weeds_found, score.weeds),
        row("reports that are on no weed", score.stray_reports, score.reports),
    ];
    rows.extend((score.stems > 0).then(|| row("weeds' stems found", score.stems_found, score.stems)));
    rows.extend(
        (score.crop_stems > 0).then(|| row("crop stems near a cut", score.crop_stems_near_a_target, score.crop_stems)),
    );
    print::table(rows)
}

/// How to read the score, and where its mistakes are.
pub fn notes(has_masks: bool, mistakes: Option<&str>) -> impl Iterator<Item = String> {
    let key = "targets red (on crop: a large ring), missed weeds white, spared yellow, crop blue, unfamiliar violet";
    let counted = (!has_masks)
        .then(|| "Only the weeds that the plant finder sees are counted, so a field will have more.".into());
    counted.into_iter().chain(mistakes.map(|folder| format!("Its mistakes are drawn in {folder}: {key}.")))
}
