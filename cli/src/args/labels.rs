//! The labelled photographs of `train`, `score` and `labels`.

use std::path::PathBuf;

use weedpack_labels::{Class, ClassRules};

#[derive(clap::Args)]
pub struct LabelArgs {
    /// A folder or zip file of photographs from above, with stems.csv (image,class,stem_x,stem_y), masks, or what CVAT,
    /// Roboflow, Label Studio, LabelMe, VIA or Ultralytics export
    #[arg(required = true, value_name = "DIR")]
    pub paths: Vec<PathBuf>,
    /// A class of the labels that is a weed. Repeatable
    #[arg(long, value_name = "NAME")]
    pub weed_class: Vec<String>,
    /// A class of the labels that is the crop. Repeatable
    #[arg(long, value_name = "NAME")]
    crop_class: Vec<String>,
    /// A class of the labels that is neither, such as stones. Repeatable
    #[arg(long, value_name = "NAME")]
    ignore_class: Vec<String>,
}

impl LabelArgs {
    pub fn rules(&self, crops: &[String]) -> ClassRules {
        let flags =
            [(&self.weed_class, Class::Weed), (&self.crop_class, Class::Crop), (&self.ignore_class, Class::NotAWeed)];
        let settled = flags.into_iter().flat_map(|(names, class)| names.iter().map(move |name| (name.clone(), class)));
        ClassRules { crops: crops.into(), settled: settled.collect(), of_model: Vec::new() }
    }
}
