//! The models that are built in, and the file that the finder and any classifier make together.

use weedpack_files::model::{CROPS_KEY, FORMAT_KEY, NEWEST_FORMAT, UNFIT_KEY, seal};

use crate::{
    Classifier,
    classifier::CLASSIFIER_KEY,
    plant_finder::{FINDER, MM_PER_PIXEL},
};

pub(crate) const SCALE_KEY: &str = "mm_per_pixel";
/// The first is the default.
const CLASSIFIERS: [(&str, &str); 2] =
    [("bean", include_str!("../model/bean.json")), ("maize", include_str!("../model/maize.json"))];
/// The ODbL asks that this goes with every copy.
const NOTICE: &str = "The plant finder learnt from ACRE (METRICS project, CC BY 4.0), GrowingSoy (R. Steinmetz and \
    others, MIT) and ROSE-EVAL-2019 (LNE). The Database ROSE-EVAL-2019 is made available here under the Open Database \
    License (ODbL). The database is available upon request at http://challenge-rose.fr/en/contact-us/.";

pub fn crops() -> [&'static str; 2] {
    CLASSIFIERS.map(|(crop, _)| crop)
}

pub fn classifiers() -> impl Iterator<Item = Classifier> {
    CLASSIFIERS.into_iter().filter_map(|(_, json)| Classifier::read(json).ok())
}

pub(crate) fn file_for(crop: &str) -> Option<Vec<u8>> {
    let (_, classifier) = CLASSIFIERS.iter().find(|(known, _)| *known == crop)?;
    Some(with_finder(crop, classifier.trim_end().to_owned(), None))
}

/// A whole model. `unfit` says why robots must not use it.
pub fn model_file(crop: &str, classifier: &Classifier, unfit: Option<String>) -> Vec<u8> {
    with_finder(crop, serde_json::to_string(classifier).unwrap_or_default(), unfit)
}

fn with_finder(crop: &str, classifier: String, unfit: Option<String>) -> Vec<u8> {
    let mut metadata = vec![
        (FORMAT_KEY, NEWEST_FORMAT.to_string()),
        (CROPS_KEY, crop.to_owned()),
        (SCALE_KEY, MM_PER_PIXEL.to_string()),
        ("notice", NOTICE.to_owned()),
        (CLASSIFIER_KEY, classifier),
    ];
    metadata.extend(unfit.map(|reason| (UNFIT_KEY, reason)));
    seal(FINDER, &metadata)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_classifier_is_whole_and_all_weights_stay_under_20_mb() {
        assert_eq!(classifiers().count(), CLASSIFIERS.len());
        assert!(FINDER.len() + CLASSIFIERS.iter().map(|(_, json)| json.len()).sum::<usize>() < 20_000_000);
    }
}
