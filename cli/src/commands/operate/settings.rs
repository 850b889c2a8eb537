//! The flags that say how a field is to be weeded, for `job add`, `field add` and `field edit`.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use weedpack_coordinator::{JobSpec, SeasonSpec, is_same_crop};
use weedpack_field::Date;
use weedpack_files::model::ModelFile;
use weedpack_messages::{MAX_MODEL_BYTES, RobotName};
use weedpack_proto::api;
use weedpack_server::api::job::write_request;
use weedpack_vision::Detector;

use crate::{
    args::{
        field::{DepotArgs, FieldArgs, StripArgs},
        season::{crop_calendar, date},
        service::seconds,
    },
    failure::{Failure, OrBadInput, Outcome},
};

#[derive(clap::Args)]
pub struct Settings {
    /// The field's name [default: the one in its file]
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
    /// The crop. A real robot weeds the field only with a model for it, and has one for bean and maize
    #[arg(long, value_name = "NAME")]
    crop: Option<String>,
    /// A model from `weedpack train`, or a YOLO export, which the robots fetch and use
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// A robot that may weed it; repeatable [default: any that stands in the field]
    #[arg(long, value_name = "NAME")]
    robot: Vec<RobotName>,
    /// Repeat the pass this often, such as 7d
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    every: Option<f64>,
    /// The last day on which the repetition starts a pass, such as 2027-08-31
    #[arg(long, value_name = "DATE", value_parser = date)]
    until: Option<Date>,
    /// The day of sowing, such as 2027-05-01. It makes a season: the scheduler then decides when and where robots weed,
    /// unless --every is given, and they wait out wet days and stop when the crop is too tall
    #[arg(long, value_name = "DATE", value_parser = date)]
    sown: Option<Date>,
    /// With --sown: how a crop grows that is neither maize nor bean, as a few numbers in a TOML file
    #[arg(long, value_name = "FILE")]
    crop_file: Option<PathBuf>,
    /// Where fields share robots, the higher goes first [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    priority: Option<i32>,
    /// For simulated robots alone, on a coordinator that also has real ones
    #[arg(long)]
    simulated: bool,
    #[command(flatten)]
    pub source: FieldArgs,
    #[command(flatten)]
    strips: StripArgs,
    #[command(flatten)]
    depot: DepotArgs,
}

impl Settings {
    pub fn for_file(self, file: &Path) -> Outcome<api::JobRequest> {
        let plain = JobSpec::simulated(self.source.load(Some(file))?, Default::default(), Default::default());
        let name_is_from_file = self.name.is_none();
        Ok(api::JobRequest { name_is_from_file, ..self.over(JobSpec { simulated: false, ..plain })? })
    }

    /// `saved`, but for what these flags give.
    pub fn over(self, mut saved: JobSpec) -> Outcome<api::JobRequest> {
        let Settings {
            name,
            crop,
            model,
            robot,
            every,
            until,
            sown,
            crop_file,
            priority,
            simulated,
            source,
            strips,
            depot,
        } = self;
        // A new model brings its own crop.
        let named = crop.or(saved.crop.clone().filter(|_| model.is_none()));
        let (model, own_crop) = model.map(|path| tried_model(&path, named.as_deref())).transpose()?.unzip();
        let crop = named.or(own_crop);
        let kept = saved.season.filter(|_| crop_file.is_none() && is_same_crop(crop.as_deref(), saved.crop.as_deref()));
        let calendar = || kept.map_or_else(|| crop_calendar(crop.as_deref(), crop_file.as_deref()), |it| Ok(it.crop));
        let season = match sown.or(saved.season.map(|season| season.sown)) {
            Some(sown) => Some(SeasonSpec { sown, crop: calendar()? }),
            None if crop_file.is_some() => {
                return Err(anyhow!("--crop-file is for a season: add --sown")).or_bad_input();
            }
            None => None,
        };
        saved.field.name = name.unwrap_or(saved.field.name);
        let strips = strips.over(saved.strips, &saved.field, &source)?;
        let request = write_request(&JobSpec {
            field: saved.field,
            strips,
            depot: depot.over(saved.depot),
            robots: if robot.is_empty() { saved.robots } else { robot },
            every_s: every.or(saved.every_s),
            repeat_until: until.or(saved.repeat_until),
            season,
            priority: priority.unwrap_or(saved.priority),
            crop,
            model: None,
            simulated: simulated || saved.simulated,
        });
        Ok(api::JobRequest { model, ..request })
    }
}

/// The file and its crop, once it has run here as it will on a robot.
/// The coordinator can check only what it says of itself.
fn tried_model(path: &Path, crop: Option<&str>) -> Outcome<(Vec<u8>, String)> {
    let name = path.display().to_string();
    let file = weedpack_files::bounded::read(path, MAX_MODEL_BYTES).with_context(|| name.clone()).or_bad_input()?;
    let crop = ModelFile::crop_of_job(&file, crop).map_err(|cause| anyhow!("{name}: {cause}")).or_bad_input()?;
    Detector::for_job(&name, &file, vec![crop.clone()]).map_err(Failure::of_detector)?;
    Ok((file, crop))
}

pub fn save(api: &super::client::ApiArgs, request: api::JobRequest) -> Outcome<api::FieldId> {
    let api::FieldSaved { id, warnings, .. } = api.call(async |client| client.save_field(request).await)?.into_inner();
    crate::print::warnings(warnings);
    Ok(api::FieldId { id })
}
