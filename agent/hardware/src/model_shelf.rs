//! Which model the robot looks with: the one of `robot.toml`, a shipped one for the job's crop, or the job's own.

use std::{cell::RefCell, pin::Pin};

use weedpack_messages::{ModelChoice, ModelId, RobotTrouble, TroubleCode};
use weedpack_vision::{Detector, ModelSettings};

/// Gets the file of a job's model, with its hash checked.
pub type FetchModel = Box<dyn Fn(ModelId) -> Pin<Box<dyn Future<Output = Result<Vec<u8>, RobotTrouble>>>>>;

pub struct ModelShelf {
    settings: ModelSettings,
    own: Detector,
    fetch: Option<FetchModel>,
    /// The last that was loaded for a job, so that each stretch does not load it again.
    loaded: RefCell<Option<(ModelChoice, Detector)>>,
}

impl ModelShelf {
    /// `own` was loaded with `settings`.
    pub fn new(settings: ModelSettings, own: Detector, fetch: Option<FetchModel>) -> ModelShelf {
        ModelShelf { settings, own, fetch, loaded: RefCell::default() }
    }

    pub fn crops(&self) -> Vec<String> {
        self.own.crops().to_vec()
    }

    pub fn crops_on_request(&self) -> Vec<String> {
        self.settings.shipped_crops().into_iter().filter(|crop| !self.own.crops().contains(crop)).collect()
    }

    pub async fn take(&self, wanted: &ModelChoice) -> Result<Detector, RobotTrouble> {
        let crop = wanted.crop.as_deref().map(|crop| crop.trim().to_lowercase());
        if wanted.id.is_none() && crop.as_ref().is_none_or(|crop| self.own.crops().contains(crop)) {
            return Ok(self.own.clone());
        }
        if let Some((_, detector)) = self.loaded.borrow().as_ref().filter(|(choice, _)| choice == wanted) {
            return Ok(detector.clone());
        }
        let blame = |cause: String| RobotTrouble::new(TroubleCode::Model, cause);
        let crops: Vec<String> = crop.into_iter().collect();
        let load = match wanted.id {
            Some(id) => {
                let file =
                    self.fetch.as_ref().ok_or_else(|| blame("it cannot fetch a job's model".into()))?(id).await?;
                tokio::task::spawn_blocking(move || Detector::for_job(&format!("model {}", id.short()), &file, crops))
            }
            None if crops.iter().all(|crop| self.settings.shipped_crops().contains(crop)) => {
                let settings = ModelSettings { crops, ..self.settings.clone() };
                tokio::task::spawn_blocking(move || Detector::load(&settings))
            }
            None => return Err(blame(format!("it has no model for {}", crops.join(", ")))),
        };
        let detector =
            load.await.map_err(|error| blame(error.to_string()))?.map_err(|error| blame(error.to_string()))?;
        tracing::info!("looks with model {}, for {}", detector.id().short(), detector.crops().join(", "));
        self.loaded.replace(Some((wanted.clone(), detector.clone())));
        Ok(detector)
    }
}
