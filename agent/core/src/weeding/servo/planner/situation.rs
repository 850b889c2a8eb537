//! All that a decision may rest on.

use crate::weeding::{
    context::StanceContext,
    servo::{scene::Scene, tip::TipModel},
    tuning::{plunge::DEPTH_PER_ROUGHNESS, way::CLEARANCE_PER_ROUGHNESS},
};

#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub context: &'a StanceContext<'a>,
    pub scene: &'a Scene,
    pub tip: &'a TipModel<'a>,
}

impl Situation<'_> {
    /// How high above this soil the tip travels.
    pub fn clearance_m(self) -> f64 {
        self.context.settings.clearance_m + CLEARANCE_PER_ROUGHNESS * self.scene.soil.roughness_m()
    }

    /// How deep in this soil the bit cuts.
    pub fn cut_depth_m(self) -> f64 {
        self.context.settings.cut_depth_m + DEPTH_PER_ROUGHNESS * self.scene.soil.roughness_m()
    }
}
