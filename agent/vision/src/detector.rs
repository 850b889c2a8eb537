//! Finds stems in a picture, with the shipped model or a user's.

use std::{path::Path, sync::Arc};

use image::RgbImage;
use weedpack_files::model::{CLASSES_KEY, CROPS_KEY, FORMAT_KEY, ModelFile, UNFIT_KEY, crop_names, id_of};
use weedpack_messages::ModelId;

use crate::{
    Classifier, Detection, Error, ModelSettings,
    cells::Cells,
    classifier::CLASSIFIER_KEY,
    engine::Engine,
    findings::spare_at_edges,
    network::{Network, Processor},
    photo, runtime,
    shipped::{self, SCALE_KEY},
    stem_finder,
    yolo::{self, Yolo},
};

/// At the model's scale.
const MAX_PIXELS: f64 = 1e8;

/// Clones share one loaded model.
#[derive(Clone)]
pub struct Detector(Arc<Model>);

struct Model {
    name: String,
    id: ModelId,
    engine: Engine,
    decoder: Decoder,
    /// The scale that it was trained on, if it has one.
    mm_per_pixel: Option<f64>,
    crops: Vec<String>,
    /// Why training found it not fit to use.
    unfit: Option<String>,
}

enum Decoder {
    Plants(Classifier),
    Stems { weed_score: f32 },
    Yolo(Yolo),
}

/// The largest YOLO exports take half of this.
const MAX_MODEL_FILE_BYTES: usize = 512 << 20;

impl Detector {
    /// Loads the model and tries it on a blank picture, so that one of the wrong shape is refused before any work.
    pub fn load(settings: &ModelSettings) -> Result<Detector, Error> {
        if let Some(score) = settings.min_score.filter(|score| !(0.01..=1.0).contains(score)) {
            return Err(Error::Settings(format!("the lowest score is {score}, and must be from 0.01 to 1")));
        }
        if let Some(path) = &settings.file {
            let name = path.display().to_string();
            let file = weedpack_files::bounded::read(path, MAX_MODEL_FILE_BYTES)
                .map_err(|error| Error::Model { name: name.clone(), cause: error.to_string() })?;
            return Detector::read(name, &file, settings);
        }
        let named = crop_names(settings.crops.iter().map(String::as_str));
        let unknown = named.iter().find(|crop| !shipped::crops().contains(&crop.as_str()));
        let crop = unknown.or(named.first()).map_or(shipped::crops()[0], String::as_str);
        let file = shipped::file_for(crop).ok_or_else(|| {
            let known = shipped::crops().join(" and ");
            Error::Settings(format!("models are shipped for {known}, not for {crop}; make one with `weedpack train`"))
        })?;
        Detector::read(
            format!("the shipped model for {crop}"),
            &file,
            &ModelSettings { crops: Vec::new(), ..settings.clone() },
        )
    }

    /// The classes of a YOLO export. Any other file has none, and `load` says what is wrong with one that is no model.
    pub fn classes_in(path: &Path) -> Vec<String> {
        let file = weedpack_files::bounded::read(path, MAX_MODEL_FILE_BYTES).ok();
        let file = file.and_then(|bytes| ModelFile::read(&bytes).ok());
        file.and_then(|file| yolo::class_names(file.get(CLASSES_KEY)?)).unwrap_or_default()
    }

    /// As [`Detector::load`], for the file that a job brings for `crops`.
    pub fn for_job(name: &str, file: &[u8], crops: Vec<String>) -> Result<Detector, Error> {
        let detector = Detector::read(name.to_owned(), file, &ModelSettings { crops, ..Default::default() })?;
        detector.require_fit().map(|()| detector)
    }

    fn read(name: String, file: &[u8], settings: &ModelSettings) -> Result<Detector, Error> {
        let blame = |cause| Error::Model { name: name.clone(), cause };
        runtime::environment()?;
        let on_cpu = Engine::load(file, Processor::Cpu).map_err(blame)?;
        let network = &on_cpu.network;
        let decoder = Decoder::of(network, file, settings).map_err(blame)?;
        let mm_per_pixel = (!matches!(decoder, Decoder::Yolo(_))).then(|| scale(network)).transpose().map_err(blame)?;
        let crops = crops(network.metadata(CROPS_KEY), &settings.crops).map_err(blame)?;
        let unfit = network.metadata(UNFIT_KEY);
        decoder.detect(&on_cpu, &RgbImage::new(32, 32), 1.0).map_err(blame)?;
        let on_gpus = network.gpus().into_iter().map(|gpu| Engine::load(file, gpu));
        let engine = on_cpu.or_faster(on_gpus, |engine, frame| decoder.detect(engine, frame, 1.0).map(drop));
        let detector = Detector(Arc::new(Model { name, id: id_of(file), engine, decoder, mm_per_pixel, crops, unfit }));
        if let Some(flaw) = detector.flaw() {
            tracing::warn!("{}: {flaw}", detector.0.name);
        }
        Ok(detector)
    }

    /// A model that training found unfit may be tried on photographs, and must not guide a bit.
    pub(crate) fn require_fit(&self) -> Result<(), Error> {
        let Some(reason) = &self.0.unfit else { return Ok(()) };
        Err(Error::Model { name: self.0.name.clone(), cause: format!("training found it not fit to use: {reason}") })
    }

    /// What makes it less safe for the crop than it could be, and the remedy.
    pub fn flaw(&self) -> Option<&'static str> {
        match &self.0.decoder {
            Decoder::Yolo(yolo) => yolo.flaw(),
            Decoder::Plants(_) | Decoder::Stems { .. } => None,
        }
    }

    pub fn id(&self) -> ModelId {
        self.0.id
    }

    /// The crops that it was trained on, in lower case. Empty if nobody has said.
    pub fn crops(&self) -> &[String] {
        &self.0.crops
    }

    /// The plants in a picture whose pixels are `mm_per_pixel` wide on the ground, best first.
    pub fn detect(&self, image: &RgbImage, mm_per_pixel: f64) -> Result<Vec<Detection>, Error> {
        let zoom = self.mm_per_pixel().map_or(1.0, |own| mm_per_pixel / own);
        let scaled = photo::zoomed(image, zoom, MAX_PIXELS).ok_or_else(|| {
            let [across, along] = [image.width(), image.height()].map(|side| f64::from(side) * mm_per_pixel / 1e3);
            Error::Picture(format!(
                "at {mm_per_pixel} mm per pixel it shows {across:.1} × {along:.1} m, which the model cannot take; check the scale"
            ))
        })?;
        let mut plants = self.detect_at_own_scale(&scaled, mm_per_pixel / zoom)?;
        let back = [image.width() as f32 / scaled.width() as f32, image.height() as f32 / scaled.height() as f32];
        for Detection { stem: [x, y], .. } in &mut plants {
            *x *= back[0];
            *y *= back[1];
        }
        if let Decoder::Plants(_) = self.0.decoder {
            spare_at_edges(&mut plants, image.dimensions(), mm_per_pixel as f32);
        }
        Ok(plants)
    }

    pub(crate) fn mm_per_pixel(&self) -> Option<f64> {
        self.0.mm_per_pixel
    }

    /// As [`Detector::detect`], for a picture that is near enough to the model's scale as it is.
    pub(crate) fn detect_at_own_scale(&self, image: &RgbImage, mm_per_pixel: f64) -> Result<Vec<Detection>, Error> {
        let Model { name, engine, decoder, .. } = &*self.0;
        decoder.detect(engine, image, mm_per_pixel as f32).map_err(|cause| Error::Model { name: name.clone(), cause })
    }
}

impl Decoder {
    fn detect(&self, engine: &Engine, image: &RgbImage, mm_per_pixel: f32) -> Result<Vec<Detection>, String> {
        let network = &engine.network;
        let mut plants = match self {
            Decoder::Plants(classifier) => {
                let cells = Cells::of_tiles(image, |window| Ok(classifier.judge(&engine.features(window)?)));
                classifier.thresholds.plants(&cells?, mm_per_pixel)
            }
            Decoder::Stems { weed_score } => {
                let maps = Cells::of_tiles(image, |window| stem_finder::look(network, window))?;
                stem_finder::findings(&maps, *weed_score).spare_crop(mm_per_pixel)
            }
            Decoder::Yolo(yolo) => return yolo.detect(network, image, mm_per_pixel),
        };
        for Detection { stem: [x, y], .. } in &mut plants {
            *x = x.clamp(0.0, image.width() as f32);
            *y = y.clamp(0.0, image.height() as f32);
        }
        Ok(plants)
    }

    fn of(network: &Network, file: &[u8], settings: &ModelSettings) -> Result<Decoder, String> {
        let Some(format) = network.metadata(FORMAT_KEY) else {
            return Yolo::new(network, settings).map(Decoder::Yolo);
        };
        if !settings.weed_classes.is_empty() {
            return Err("only a YOLO model has classes to choose from; name no weed classes".into());
        }
        let file = ModelFile::read(file)?;
        if format == "1" {
            return Ok(Decoder::Stems { weed_score: settings.min_score.unwrap_or(stem_finder::WEED_SCORE) });
        }
        let mut classifier = Classifier::read(file.get(CLASSIFIER_KEY).unwrap_or_default())?;
        classifier.thresholds.stem = settings.min_score.unwrap_or(classifier.thresholds.stem);
        Ok(Decoder::Plants(classifier))
    }
}

fn scale(network: &Network) -> Result<f64, String> {
    let scale = network.metadata(SCALE_KEY).and_then(|text| text.parse().ok());
    let scale = scale.filter(|scale| (0.1..=10.0).contains(scale));
    scale.ok_or("its metadata has no mm_per_pixel from 0.1 to 10; train it again".into())
}

/// A setting may narrow what the model says of itself, but not widen it.
fn crops(trained: Option<String>, claimed: &[String]) -> Result<Vec<String>, String> {
    let trained = crop_names(trained.unwrap_or_default().split(','));
    let claimed = crop_names(claimed.iter().map(String::as_str));
    match claimed.iter().find(|crop| !trained.is_empty() && !trained.contains(crop)) {
        Some(crop) => {
            Err(format!("it was trained on {}, not on {crop}; train a model for {crop}", trained.join(" and ")))
        }
        None if claimed.is_empty() => Ok(trained),
        None => Ok(claimed),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_setting_cannot_claim_a_crop_that_the_model_denies() {
        assert_eq!(crops(Some("Bean, pea".into()), &[]).unwrap(), ["bean", "pea"]);
        assert_eq!(crops(None, &["Maize".into()]).unwrap(), ["maize"]);
        assert!(crops(Some("bean".into()), &["maize".into()]).unwrap_err().contains("maize"));
    }

    #[test]
    fn a_file_or_a_list_of_crops_narrows_the_shipped_models() {
        let crops = |file: Option<&str>, crops: &[&str]| {
            let file = file.map(Into::into);
            let crops = crops.iter().map(|&crop| crop.into()).collect();
            ModelSettings { file, crops, ..Default::default() }.shipped_crops()
        };
        assert_eq!(crops(None, &[]), ["bean", "maize"]);
        assert_eq!(crops(None, &["Bean"]), ["bean"]);
        assert!(crops(Some("own.onnx"), &["maize"]).is_empty());
    }
}
