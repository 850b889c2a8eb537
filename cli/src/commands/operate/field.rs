//! `weedpack field`: the fields that a coordinator has saved.

use std::path::PathBuf;

use anyhow::anyhow;
use serde_json::json;
use weedpack_proto::api::{self, Empty, SavedField};
use weedpack_server::{
    Clock,
    api::{
        fields::write_fields,
        job::Proposal,
        status::{write_job, write_status},
    },
};

use super::{
    client::{ApiArgs, Client, Source},
    compare, job,
    partial::PartArgs,
    season,
    settings::Settings,
    show_fields::{self, name},
};
use crate::{
    args::field::{Outline, Unset, outline},
    failure::{OrBadInput, Outcome},
    print,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    api: ApiArgs,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Save a field from a file. It starts nothing, unless --sown hands it to the scheduler
    Add {
        /// The field's file, in any format that `weedpack fields` reads
        file: PathBuf,
        #[command(flatten)]
        settings: Box<Settings>,
    },
    /// List the saved fields
    List {
        /// Archived ones too
        #[arg(long)]
        all: bool,
        /// Read this state folder instead of asking a running coordinator
        #[arg(long, value_name = "DIR")]
        state: Option<PathBuf>,
    },
    /// Show a field's settings, keep-outs and passes
    Show(Which),
    /// Start a pass over it
    Weed {
        #[command(flatten)]
        which: Which,
        #[command(flatten)]
        part: PartArgs,
    },
    /// Show its season: the next visit and why, the passes so far, and the weed control to expect
    Season(Which),
    /// Show its passes side by side, and how the weeds changed between the last two
    Compare {
        #[command(flatten)]
        which: Which,
        /// Write the change as a map: .geojson, .gpkg, .kml, .zip (Shapefile), .csv or .svg
        #[arg(long, value_name = "PATH")]
        out: Option<PathBuf>,
    },
    /// Change what the flags give, and keep the rest
    Edit(Box<Edit>),
    /// Put it away. Its passes stay on record, and its repetition ends
    Archive(Which),
    /// Bring an archived field back
    Unarchive(Which),
    /// Keep robots out of an area, in every pass, until it is lifted
    KeepOut {
        #[command(flatten)]
        which: Which,
        #[arg(value_name = "LON,LAT,LON,LAT,...", allow_hyphen_values = true, value_parser = outline)]
        corners: Outline,
    },
    /// Lift one keep-out, by the number that `field show` gives it
    Lift { number: u32 },
}

#[derive(clap::Args)]
struct Which {
    /// A saved field's number or name
    #[arg(value_name = "FIELD")]
    saved: String,
}

#[derive(clap::Args)]
struct Edit {
    #[command(flatten)]
    which: Which,
    /// Take the outline, holes, obstacles and guidance line from this file
    #[arg(long, value_name = "FILE")]
    outline: Option<PathBuf>,
    /// Add a lasting obstacle; repeatable
    #[arg(long, value_name = "LON,LAT,LON,LAT,...", allow_hyphen_values = true, value_parser = outline)]
    obstacle: Vec<Outline>,
    /// Go back to the default of these flags
    #[arg(long, value_name = "FLAG,...", value_delimiter = ',')]
    unset: Vec<Unset>,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(Args { action, api }: Args, json: bool) -> Outcome {
    let id_of = |which: &Which| find(&api, &which.saved).map(|field| api::FieldId { id: field.id });
    let shown = match action {
        Action::List { all, state } => return list(Source { state, api }, all, json),
        Action::Weed { which, part } => {
            let id = id_of(&which)?;
            return match part.request(id)? {
                Some(part) => job::start(&api, json, async |client| client.start_partial_pass(part).await),
                None => job::start(&api, json, async |client| client.start_pass(id).await),
            };
        }
        Action::Season(which) => return season::show(&api, id_of(&which)?, json),
        Action::Compare { which, out } => return compare::run(&api, id_of(&which)?, out.as_deref(), json),
        Action::Lift { number } => {
            api.call(async |client| client.lift_keep_out(api::KeepOutNumber { number }).await)?;
            return print::result(json, &json!({"lifted": number}), |_| format!("Lifted keep-out {number}"));
        }
        Action::Show(which) => id_of(&which)?,
        Action::Add { file, settings } => super::settings::save(&api, settings.for_file(&file)?)?,
        Action::Edit(edit) => {
            let saved = find(&api, &edit.which.saved)?;
            let (replaces_field, replaces_revision) = (Some(saved.id), Some(saved.revision));
            super::settings::save(
                &api,
                api::JobRequest { replaces_field, replaces_revision, ..edit.applied_to(saved)? },
            )?
        }
        Action::Archive(which) => change(&api, id_of(&which)?, async |client, id| client.archive_field(id).await)?,
        Action::Unarchive(which) => change(&api, id_of(&which)?, async |client, id| client.unarchive_field(id).await)?,
        Action::KeepOut { which, corners } => {
            let outline = Some(corners.0.into_iter().collect());
            let area = |field: api::FieldId| api::FieldArea { field: field.id, outline };
            change(&api, id_of(&which)?, async |client, id| client.keep_out_of_field(area(id)).await)?
        }
    };
    let Farm { fields, jobs, next_passes } = api.call(farm)?;
    let field = fields.iter().find(|field| field.id == shown.id).ok_or_else(|| anyhow!("the field has gone"))?;
    print::result(json, &show_fields::field_json(field, &jobs, &next_passes)?, |_| {
        show_fields::details(field, &jobs, &next_passes)
    })
}

impl Edit {
    fn applied_to(self, saved: SavedField) -> Outcome<api::JobRequest> {
        let mut spec = Proposal::read(saved.settings.unwrap_or_default())?.spec;
        self.unset.iter().for_each(|flag| flag.unset(&mut spec));
        if let Some(file) = &self.outline {
            spec.field = weedpack_field::Field { name: spec.field.name, ..self.settings.source.load(Some(file))? };
        }
        spec.field.obstacles.extend(self.obstacle.into_iter().map(|outline| outline.0));
        self.settings.over(spec)
    }
}

fn list(source: Source, all: bool, json: bool) -> Outcome {
    let Farm { mut fields, jobs, next_passes } = match source.stopped()? {
        Some(stopped) => {
            let (coordinator, status) = stopped.review()?;
            Farm {
                fields: write_fields(&coordinator.saved_fields()).fields,
                jobs: coordinator.job_statuses(None, Clock::start().now()).iter().map(write_job).collect(),
                next_passes: write_status(&status, Default::default()).next_passes,
            }
        }
        None => source.api.call(farm)?,
    };
    fields.retain(|field| all || !field.archived);
    let listed =
        fields.iter().map(|field| show_fields::field_json(field, &jobs, &next_passes)).collect::<Outcome<Vec<_>>>()?;
    print::result(json, &json!({"fields": listed}), |_| show_fields::table(&fields, &jobs))
}

struct Farm {
    fields: Vec<SavedField>,
    jobs: Vec<api::Job>,
    next_passes: Vec<api::NextPass>,
}

async fn farm(client: &mut Client) -> Result<Farm, tonic::Status> {
    Ok(Farm {
        fields: client.list_fields(Empty {}).await?.into_inner().fields,
        jobs: job::all(client).await?,
        next_passes: client.get_status(Empty {}).await?.into_inner().next_passes,
    })
}

/// By its number or its name.
pub fn find(api: &ApiArgs, wanted: &str) -> Outcome<SavedField> {
    let fields = api.call(async |client| client.list_fields(Empty {}).await)?.into_inner().fields;
    let by_number = fields.iter().filter(|field| field.id.to_string() == wanted.trim());
    let by_name = || fields.iter().filter(|field| name(field).to_lowercase() == wanted.trim().to_lowercase());
    let choices: [Vec<_>; 3] =
        [by_number.collect(), by_name().filter(|field| !field.archived).collect(), by_name().collect()];
    match choices.iter().find(|found| !found.is_empty()).map(Vec::as_slice) {
        Some(&[field]) => Ok(field.clone()),
        Some(_) => Err(anyhow!("several fields are named {wanted:?}; give the number from `weedpack field list`")),
        None => Err(anyhow!("there is no field {wanted:?}; `weedpack field list` shows the fields")),
    }
    .or_bad_input()
}

fn change<T>(
    api: &ApiArgs,
    id: api::FieldId,
    call: impl AsyncFnOnce(&mut Client, api::FieldId) -> Result<T, tonic::Status>,
) -> Outcome<api::FieldId> {
    api.call(async |client| call(client, id).await).map(|_| id)
}
