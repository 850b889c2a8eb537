//! Our own detector on a robot, with the models that it may take up.

use std::{
    cell::{Cell, RefCell},
    sync::Arc,
};

use nalgebra::Isometry3;
use tokio::sync::Mutex;
use weedpack_agent::robot::{ModelChoice, ModelId, Models, Observation, RobotTrouble};
use weedpack_vision::{Frame, ModelSettings, QualityCheck, Vision};

use crate::{
    camera,
    model_shelf::{FetchModel, ModelShelf},
};

pub struct Detection {
    vision: Arc<Mutex<Vision>>,
    quality: RefCell<QualityCheck>,
    models: ModelShelf,
    model: Cell<ModelId>,
}

impl Detection {
    /// `vision` was loaded with `settings`.
    pub fn new(vision: Vision, settings: &ModelSettings, fetch_model: Option<FetchModel>) -> Self {
        Detection {
            models: ModelShelf::new(settings.clone(), vision.detector().clone(), fetch_model),
            model: Cell::new(vision.detector().id()),
            vision: Arc::new(Mutex::new(vision)),
            quality: RefCell::default(),
        }
    }

    pub fn check_quality(&self, frame: &Frame, body: &Isometry3<f64>) -> Result<(), RobotTrouble> {
        self.quality.borrow_mut().check(&frame.rgb, body).map_err(camera::bad_picture)
    }

    /// Runs on a thread of its own.
    pub async fn observe(&self, frame: Frame, body: Isometry3<f64>) -> Result<Observation, RobotTrouble> {
        // Locked out here, so that looks at a hung detector do not each leave a thread behind.
        let mut vision = self.vision.clone().lock_owned().await;
        let found = tokio::task::spawn_blocking(move || vision.observe(&frame, &body)).await;
        found.map_err(camera::trouble)?.map_err(camera::trouble)
    }
}

impl Models for Detection {
    fn crops(&self) -> Vec<String> {
        self.models.crops()
    }

    fn crops_on_request(&self) -> Option<Vec<String>> {
        Some(self.models.crops_on_request())
    }

    async fn change_model(&self, wanted: &ModelChoice) -> Result<(), RobotTrouble> {
        let detector = self.models.take(wanted).await?;
        if detector.id() != self.model.get() {
            let id = detector.id();
            self.vision.lock().await.use_detector(detector);
            self.model.set(id);
        }
        Ok(())
    }

    fn model(&self) -> Option<ModelId> {
        Some(self.model.get())
    }
}
