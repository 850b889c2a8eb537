//! The operator's gRPC service.

pub(crate) mod arguments;
pub mod fields;
pub mod job;
mod job_notice;
pub(crate) mod pictures;
pub mod status;

use std::{pin::Pin, time::Duration};

use tokio::time::MissedTickBehavior;
use tokio_stream::{Stream, StreamExt, wrappers::IntervalStream};
use tonic::{Request, Response, Status};
use weedpack_coordinator::{Command, CommandError, FieldId, JobSpec, PassReport};
use weedpack_field::{LocalFrame, Notice, write::Format};
use weedpack_messages::JobId;
use weedpack_proto::api::{self, Empty, demo_server::Demo, operator_server::Operator};

use self::{
    arguments::{bad_request, outline, robot},
    job::Proposal,
    job_notice::write_warnings,
};
use crate::{FailRobot, Fleet, export::Extras, fleet::refusal, http::Caller};

const EXPORT_FORMATS: [Format; 7] =
    [Format::GeoJson, Format::GeoPackage, Format::Kml, Format::Shapefile, Format::Csv, Format::Svg, Format::GeoTiff];
const WATCH_EVERY: Duration = Duration::from_millis(500);

type Reply<T> = Result<Response<T>, Status>;
type Replies<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

pub(crate) struct OperatorService {
    pub fleet: Fleet,
    pub demo: bool,
}

impl OperatorService {
    async fn command(&self, command: Command) -> Reply<Empty> {
        self.fleet.command(command).await.map(|()| Response::new(Empty {}))
    }

    /// `own` is the saved field that it is to replace.
    async fn read_proposal(&self, request: api::JobRequest, own: Option<FieldId>) -> Result<Proposal, Status> {
        let saved = self.fleet.saved_fields().await?;
        let status = self.fleet.status().await?;
        let read = move || {
            let own = own.map(|id| saved.get(id)).transpose().map_err(refusal)?;
            let mut proposal = Proposal::read(request)?;
            if let Some(own) = own.filter(|own| own.spec.crop == proposal.spec.crop) {
                proposal.spec.model = proposal.spec.model.or(own.spec.model);
            }
            proposal.warnings.extend(fields::warning(&proposal.spec, own, &saved, &status));
            Ok(proposal)
        };
        self.fleet.read_upload(read).await?
    }

    async fn start(
        &self,
        field: Option<FieldId>,
        spec: JobSpec,
        model_file: Option<Vec<u8>>,
        warnings: Vec<Notice>,
    ) -> Reply<api::AddedJob> {
        let model = spec.model.map(|model| model.to_string());
        let id = self.fleet.add_job(field, spec, model_file).await?;
        let status = self.fleet.status().await?;
        let (field_id, pass) =
            status.jobs.iter().find(|job| job.id == id).map_or((0, 0), |job| (job.field_id.0, job.pass));
        let (warnings, warning_notices) = write_warnings(&warnings);
        Ok(Response::new(api::AddedJob { id: id.0, warnings, warning_notices, model, field_id, pass }))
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
        let id = JobId(request.get_ref().id);
        let events = self.fleet.read(move |archive| archive.events_for_report(id)).await?;
        let report = PassReport::new(&*self.fleet.status().await?, id, &events).map_err(refusal)?;
        Ok(Response::new(status::write_report(&report)))
    }

    async fn export(&self, request: Request<api::ExportRequest>) -> Reply<Self::ExportStream> {
        let api::ExportRequest { job, format, weeds_left, crop } = request.into_inner();
        let format =
            Format::from_extension(&format).ok_or_else(|| bad_request("that is not one of the export formats"))?;
        let file = self.fleet.export(job.map(JobId), format, Extras { weeds_left, crop }).await?;
        Ok(Response::new(Box::pin(file.map(|bytes| Ok(api::ExportChunk { content: bytes?.into() })))))
    }

    async fn read_fields(&self, request: Request<api::FieldFile>) -> Reply<api::FieldList> {
        self.fleet.read_upload(move || job::list_fields(request.get_ref())).await?.map(Response::new)
    }

    async fn preview_job(&self, request: Request<api::JobRequest>) -> Reply<api::JobPreview> {
        let known_robots = self.fleet.status().await?.robots.len();
        let own = request.get_ref().replaces_field.map(FieldId);
        let proposal = self.read_proposal(request.into_inner(), own).await?;
        self.fleet.read_upload(move || proposal.preview(known_robots)).await?.map(Response::new)
    }

    async fn add_job(&self, request: Request<api::JobRequest>) -> Reply<api::AddedJob> {
        let proposal = self.read_proposal(request.into_inner(), None).await?;
        self.start(None, proposal.spec, proposal.model_file, proposal.warnings).await
    }

    async fn list_fields(&self, _: Request<Empty>) -> Reply<api::SavedFields> {
        self.fleet.field_list().await.map(|list| Response::new(api::SavedFields::clone(&list)))
    }

    async fn save_field(&self, request: Request<api::JobRequest>) -> Reply<api::FieldSaved> {
        let own = request.get_ref().replaces_field.map(FieldId);
        let Proposal { spec, model_file, warnings, .. } = self.read_proposal(request.into_inner(), own).await?;
        let check = move || spec.lay_out(LocalFrame::new(spec.field.first_point())).map(|_| spec);
        let spec = self.fleet.read_upload(check).await?.map_err(refusal)?;
        let FieldId(id) = self.fleet.save_field(own, spec, model_file).await?;
        let (warnings, warning_notices) = write_warnings(&warnings);
        Ok(Response::new(api::FieldSaved { id, warnings, warning_notices }))
    }

    async fn start_pass(&self, request: Request<api::FieldId>) -> Reply<api::AddedJob> {
        let id = FieldId(request.get_ref().id);
        let saved = self.fleet.saved_fields().await?;
        let spec = saved.get(id).map_err(refusal)?.spec.clone();
        let warning = fields::warning(&spec, None, &saved, &*self.fleet.status().await?);
        self.start(Some(id), spec, None, warning.into_iter().collect()).await
    }

    async fn archive_field(&self, request: Request<api::FieldId>) -> Reply<Empty> {
        self.command(Command::ArchiveField(FieldId(request.get_ref().id))).await
    }

    async fn unarchive_field(&self, request: Request<api::FieldId>) -> Reply<Empty> {
        self.command(Command::UnarchiveField(FieldId(request.get_ref().id))).await
    }

    async fn keep_out_of_field(&self, request: Request<api::FieldArea>) -> Reply<Empty> {
        let area = request.get_ref();
        self.command(Command::KeepOutOfField(FieldId(area.field), outline(&area.outline)?)).await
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
        self.command(Command::Redo(JobId(request.get_ref().job), outline(&request.get_ref().outline)?)).await
    }

    async fn keep_out(&self, request: Request<api::JobArea>) -> Reply<Empty> {
        self.command(Command::KeepOut(JobId(request.get_ref().job), outline(&request.get_ref().outline)?)).await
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
