//! The operator's gRPC service.

pub(crate) mod arguments;
pub mod fields;
pub mod job;
mod job_notice;
pub(crate) mod pictures;
pub mod season;
pub mod status;
mod warnings;

use std::{pin::Pin, time::Duration};

use tokio::time::MissedTickBehavior;
use tokio_stream::{Stream, StreamExt, wrappers::IntervalStream};
use tokio_util::io::ReaderStream;
use tonic::{Request, Response, Status};
use weedpack_coordinator::{Command, CommandError, FieldId, PassReport, PassRequest};
use weedpack_field::{Notice, Ring, write::Format};
use weedpack_messages::{JobId, WallTime};
use weedpack_proto::api::{self, Empty, demo_server::Demo, operator_server::Operator};

use self::{
    arguments::{bad_request, outline, robot},
    job::{Placed, Proposal},
    job_notice::{RequestError, invalid, write_warnings},
    warnings::Farm,
};
use crate::{
    FailRobot, Fleet,
    export::{Extras, choose_job},
    http::Caller,
    refusal::refusal,
};

const EXPORT_FORMATS: [Format; 7] =
    [Format::GeoJson, Format::GeoPackage, Format::Kml, Format::Shapefile, Format::Csv, Format::Svg, Format::GeoTiff];
const WATCH_EVERY: Duration = Duration::from_millis(500);

type Reply<T> = Result<Response<T>, Status>;
type Replies<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

pub(crate) struct OperatorService {
    pub fleet: Fleet,
    pub demo: bool,
    pub weather_from_open_meteo: bool,
}

impl OperatorService {
    async fn command(&self, command: Command) -> Reply<Empty> {
        self.fleet.command(command).await.map(|()| Response::new(Empty {}))
    }

    async fn read_proposal(&self, request: api::JobRequest, starts_a_pass: bool) -> Result<Placed, Status> {
        let (saved, status, now) =
            (self.fleet.saved_fields().await?, self.fleet.status().await?, self.fleet.wall_time());
        let read = move || Proposal::read(request)?.place(&Farm { saved: &saved, status: &status, now }, starts_a_pass);
        self.fleet.read_upload(read).await?
    }

    async fn start(
        &self,
        request: PassRequest,
        model_file: Option<Vec<u8>>,
        warnings: &[Notice],
    ) -> Reply<api::AddedJob> {
        let model = request.spec.model.map(|model| model.to_string());
        let job = self.fleet.job_status(self.fleet.add_job(request, model_file).await?).await?;
        let (warnings, warning_notices) = write_warnings(warnings);
        Ok(Response::new(api::AddedJob {
            id: job.id.0,
            warnings,
            warning_notices,
            model,
            field_id: job.field_id.0,
            pass: job.pass,
        }))
    }

    async fn start_over_saved(&self, id: FieldId, areas: Option<Vec<Ring>>) -> Reply<api::AddedJob> {
        let (saved, status) = (self.fleet.saved_fields().await?, self.fleet.status().await?);
        let own = saved.get(id).map_err(refusal)?;
        let warnings =
            Farm { saved: &saved, status: &status, now: self.fleet.wall_time() }.warnings(&own.spec, Some(own), true);
        self.start(PassRequest { field: Some(id), spec: own.spec.clone(), areas, name: None }, None, &warnings).await
    }

    async fn export_change(&self, job: Option<JobId>, format: Format) -> Result<ReaderStream<tokio::fs::File>, Status> {
        if format == Format::GeoTiff {
            return Err(bad_request("a map of the change has cells with several values, so it cannot be a GeoTIFF"));
        }
        let job = choose_job(&*self.fleet.status().await?, job).map_err(refusal)?;
        let change = self.fleet.weed_change(job).await?.ok_or_else(|| refusal(CommandError::NoEarlierPass))?;
        let map = self.fleet.job_map(job).await?;
        self.fleet.write_map(move |file| Ok(change.to_map(&map.status, &map.layout).write(format, file))).await
    }
}

#[tonic::async_trait]
impl Operator for OperatorService {
    type WatchStatusStream = Replies<api::Status>;
    type ExportStream = Replies<api::ExportChunk>;

    async fn get_info(&self, request: Request<Empty>) -> Reply<api::Info> {
        Ok(Response::new(api::Info {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            demo: self.demo,
            read_only: request.extensions().get() != Some(&Caller::Operator),
            export_formats: EXPORT_FORMATS.map(|format| format.extension().to_owned()).to_vec(),
        }))
    }

    async fn get_status(&self, _: Request<Empty>) -> Reply<api::Status> {
        current_status(self.fleet.clone()).await.map(Response::new)
    }

    /// A status is made only when the reader has room for it, so one that never reads costs nothing.
    async fn watch_status(&self, _: Request<Empty>) -> Reply<Self::WatchStatusStream> {
        let fleet = self.fleet.clone();
        let mut ticks = tokio::time::interval(WATCH_EVERY);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Ok(Response::new(Box::pin(IntervalStream::new(ticks).then(move |_| current_status(fleet.clone())))))
    }

    async fn list_events(&self, request: Request<api::EventFilter>) -> Reply<api::EventList> {
        let filter = status::read_filter(request.get_ref())?;
        let events = self.fleet.read(move |archive| archive.events(&filter)).await?;
        Ok(Response::new(status::write_events(events)))
    }

    async fn get_pass_report(&self, request: Request<api::JobId>) -> Reply<api::PassReport> {
        let job = self.fleet.job_status(JobId(request.get_ref().id)).await?;
        let id = job.id;
        let events = self.fleet.read(move |archive| archive.events_for_report(id)).await?;
        let passes = self.fleet.job_statuses(Some(job.field_id)).await?;
        Ok(Response::new(status::write_report(&PassReport::new(job, &passes, &events))))
    }

    async fn list_jobs(&self, request: Request<api::JobFilter>) -> Reply<api::JobList> {
        let jobs = self.fleet.job_statuses(request.get_ref().field.map(FieldId)).await?;
        Ok(Response::new(api::JobList { jobs: jobs.iter().map(status::write_job).collect() }))
    }

    async fn get_season(&self, request: Request<api::FieldId>) -> Reply<api::Season> {
        let view = self.fleet.season(FieldId(request.get_ref().id)).await?;
        Ok(Response::new(season::write_season(&view, self.weather_from_open_meteo)))
    }

    async fn export(&self, request: Request<api::ExportRequest>) -> Reply<Self::ExportStream> {
        let api::ExportRequest { job, format, weeds_left, crop, change } = request.into_inner();
        let format =
            Format::from_extension(&format).ok_or_else(|| bad_request("that is not one of the export formats"))?;
        let file = match change {
            true => self.export_change(job.map(JobId), format).await?,
            false => self.fleet.export(job.map(JobId), format, Extras { weeds_left, crop }).await?,
        };
        Ok(Response::new(Box::pin(file.map(|bytes| Ok(api::ExportChunk { content: bytes?.into() })))))
    }

    async fn read_fields(&self, request: Request<api::FieldFile>) -> Reply<api::FieldList> {
        self.fleet.read_upload(move || job::list_fields(request.get_ref())).await?.map(Response::new)
    }

    async fn preview_job(&self, request: Request<api::JobRequest>) -> Reply<api::JobPreview> {
        let placed = self.read_proposal(request.into_inner(), false).await?;
        self.fleet.read_upload(move || placed.preview()).await.map(Response::new)
    }

    async fn add_job(&self, request: Request<api::JobRequest>) -> Reply<api::AddedJob> {
        let request = api::JobRequest { replaces_field: None, ..request.into_inner() };
        let Proposal { spec, model_file, warnings, request_id, .. } = self.read_proposal(request, true).await?.proposal;
        self.start(PassRequest { field: None, spec, areas: None, name: request_id }, model_file, &warnings).await
    }

    async fn list_fields(&self, _: Request<Empty>) -> Reply<api::SavedFields> {
        self.fleet.field_list().await.map(|list| Response::new(api::SavedFields::clone(&list)))
    }

    async fn save_field(&self, request: Request<api::JobRequest>) -> Reply<api::FieldSaved> {
        let Proposal { spec, model_file, warnings, replaces, .. } =
            self.read_proposal(request.into_inner(), false).await?.proposal;
        let FieldId(id) = self.fleet.save_field(replaces, spec, model_file).await?;
        let (warnings, warning_notices) = write_warnings(&warnings);
        Ok(Response::new(api::FieldSaved { id, warnings, warning_notices }))
    }

    async fn start_pass(&self, request: Request<api::FieldId>) -> Reply<api::AddedJob> {
        self.start_over_saved(FieldId(request.get_ref().id), None).await
    }

    async fn start_partial_pass(&self, request: Request<api::PartialPassRequest>) -> Reply<api::AddedJob> {
        let api::PartialPassRequest { field, areas, where_weeds_over } = request.into_inner();
        let id = FieldId(field);
        let mut areas: Vec<Ring> = areas.iter().map(Some).map(outline).collect::<Result<_, _>>()?;
        if let Some(per_m2) = where_weeds_over {
            if !(0.0..f64::INFINITY).contains(&per_m2) {
                return Err(invalid(RequestError::BadThreshold));
            }
            let is_simulated = self.fleet.saved_fields().await?.get(id).map_err(refusal)?.spec.simulated;
            areas.extend(self.fleet.weedy_areas(id, is_simulated, per_m2).await?);
        }
        self.start_over_saved(id, Some(areas)).await
    }

    async fn park_jobs(&self, request: Request<api::ParkRequest>) -> Reply<Empty> {
        let api::ParkRequest { job, until } = request.into_inner();
        let saved = self.fleet.saved_fields().await?;
        let own_zone = match job {
            Some(job) => {
                let field = self.fleet.job_status(JobId(job)).await?.field_id;
                saved.get(field).map_err(refusal)?.spec.depot.time_zone.as_ref()
            }
            None => None,
        };
        let read =
            |text: String| own_zone.unwrap_or(&saved.time_zone).read_moment(&text, self.fleet.wall_time().seconds());
        let until = until.map(|text| read(text).map(WallTime::from_seconds).ok_or(RequestError::BadMoment));
        match (job, until.transpose().map_err(invalid)?) {
            (None, until) => self.command(Command::PauseAllJobs { until }).await,
            (Some(job), Some(until)) => self.command(Command::PauseJobUntil(JobId(job), until)).await,
            (Some(_), None) => Err(invalid(RequestError::BadMoment)),
        }
    }

    async fn resume_all_jobs(&self, _: Request<Empty>) -> Reply<Empty> {
        self.command(Command::ResumeAllJobs).await
    }

    async fn move_robot(&self, request: Request<api::RobotMove>) -> Reply<Empty> {
        self.command(Command::MoveRobot(robot(&request.get_ref().name)?, FieldId(request.get_ref().field))).await
    }

    async fn archive_field(&self, request: Request<api::FieldId>) -> Reply<Empty> {
        self.command(Command::ArchiveField(FieldId(request.get_ref().id))).await
    }

    async fn unarchive_field(&self, request: Request<api::FieldId>) -> Reply<Empty> {
        self.command(Command::UnarchiveField(FieldId(request.get_ref().id))).await
    }

    async fn keep_out_of_field(&self, request: Request<api::FieldArea>) -> Reply<Empty> {
        let area = request.get_ref();
        self.command(Command::KeepOutOfField(FieldId(area.field), outline(area.outline.as_ref())?)).await
    }

    async fn lift_keep_out(&self, request: Request<api::KeepOutNumber>) -> Reply<Empty> {
        self.command(Command::LiftKeepOut(request.get_ref().number)).await
    }

    async fn finish_job(&self, request: Request<api::JobId>) -> Reply<Empty> {
        self.command(Command::FinishJob(JobId(request.get_ref().id))).await
    }

    async fn renew_bit(&self, request: Request<api::RobotName>) -> Reply<Empty> {
        self.command(Command::NewBit(robot(&request.get_ref().name)?)).await
    }

    async fn pause_job(&self, request: Request<api::JobId>) -> Reply<Empty> {
        self.command(Command::PauseJob(JobId(request.get_ref().id))).await
    }

    async fn resume_job(&self, request: Request<api::JobId>) -> Reply<Empty> {
        self.command(Command::ResumeJob(JobId(request.get_ref().id))).await
    }

    async fn cancel_job(&self, request: Request<api::JobId>) -> Reply<Empty> {
        self.command(Command::CancelJob(JobId(request.get_ref().id))).await
    }

    async fn redo(&self, request: Request<api::JobArea>) -> Reply<Empty> {
        self.command(Command::Redo(JobId(request.get_ref().job), outline(request.get_ref().outline.as_ref())?)).await
    }

    async fn keep_out(&self, request: Request<api::JobArea>) -> Reply<Empty> {
        self.command(Command::KeepOut(JobId(request.get_ref().job), outline(request.get_ref().outline.as_ref())?)).await
    }

    async fn lift_keep_outs(&self, request: Request<api::JobId>) -> Reply<Empty> {
        self.command(Command::LiftKeepOuts(JobId(request.get_ref().id))).await
    }

    async fn stop_robot(&self, request: Request<api::RobotName>) -> Reply<Empty> {
        self.command(Command::Stop(robot(&request.get_ref().name)?)).await
    }

    async fn stop_all(&self, _: Request<Empty>) -> Reply<Empty> {
        self.command(Command::StopAll).await
    }

    async fn resume_robot(&self, request: Request<api::RobotName>) -> Reply<Empty> {
        self.command(Command::Resume(robot(&request.get_ref().name)?)).await
    }

    async fn lift_stop_all(&self, _: Request<Empty>) -> Reply<Empty> {
        self.command(Command::LiftStopAll).await
    }

    async fn resume_all(&self, _: Request<Empty>) -> Reply<Empty> {
        self.command(Command::ResumeAll).await
    }

    async fn retire_robot(&self, request: Request<api::RobotName>) -> Reply<Empty> {
        self.command(Command::Retire(robot(&request.get_ref().name)?)).await
    }

    async fn clear_robot(&self, request: Request<api::RobotName>) -> Reply<Empty> {
        self.command(Command::Clear(robot(&request.get_ref().name)?)).await
    }
}

pub(crate) struct DemoService(pub FailRobot);

#[tonic::async_trait]
impl Demo for DemoService {
    async fn fail_robot(&self, request: Request<api::RobotName>) -> Reply<Empty> {
        let name = robot(&request.get_ref().name)?;
        let failed = (self.0)(&name).then_some(Response::new(Empty {}));
        failed.ok_or_else(|| refusal(CommandError::NoSuchRobot(name)))
    }
}

async fn current_status(fleet: Fleet) -> Result<api::Status, Status> {
    Ok(status::write_status(&*fleet.status().await?, fleet.wall_time()))
}
