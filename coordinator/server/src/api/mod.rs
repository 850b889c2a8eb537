//! The operator's gRPC service.

pub mod job;
pub mod status;

use std::{pin::Pin, time::Duration};

use tokio::time::MissedTickBehavior;
use tokio_stream::{Stream, StreamExt, wrappers::IntervalStream};
use tonic::{Request, Response, Status};
use weedpack_coordinator::Command;
use weedpack_field::{LonLat, write::Format};
use weedpack_messages::{JobId, RobotName};
use weedpack_proto::api::{self, Empty, demo_server::Demo, operator_server::Operator};

use crate::{FailRobot, Fleet, export::Extras, http::Caller};

const EXPORT_FORMATS: [Format; 7] =
    [Format::GeoJson, Format::GeoPackage, Format::Kml, Format::Shapefile, Format::Csv, Format::Svg, Format::GeoTiff];
const WATCH_EVERY: Duration = Duration::from_millis(500);
const MAX_OUTLINE_POINTS: usize = 1000;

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
        let (fleet, mut ticks) = (self.fleet.clone(), tokio::time::interval(WATCH_EVERY));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Ok(Response::new(Box::pin(IntervalStream::new(ticks).then(move |_| current_status(fleet.clone())))))
    }

    async fn list_events(&self, request: Request<api::EventFilter>) -> Reply<api::EventList> {
        let filter = status::read_filter(request.get_ref())?;
        let events = self.fleet.read(move |archive| archive.events(&filter)).await?;
        Ok(Response::new(status::write_events(events)))
    }

    async fn export(&self, request: Request<api::ExportRequest>) -> Reply<Self::ExportStream> {
        let api::ExportRequest { job, format, weeds_left } = request.into_inner();
        let format = Format::from_extension(&format).ok_or_else(|| invalid("that is not one of the export formats"))?;
        let file = self.fleet.export(job.map(JobId), format, Extras { weeds_left }).await?;
        Ok(Response::new(Box::pin(file.map(|bytes| Ok(api::ExportChunk { content: bytes?.into() })))))
    }

    async fn read_fields(&self, request: Request<api::FieldFile>) -> Reply<api::FieldList> {
        let file = self.fleet.read_upload(move || job::read_file(request.get_ref())).await??;
        let fields = file.fields.iter().map(job::write_field).collect();
        let ignored = file.ignored.iter().map(job::write_ignored).collect();
        Ok(Response::new(api::FieldList { fields, warnings: file.warnings, ignored }))
    }

    async fn preview_job(&self, request: Request<api::JobRequest>) -> Reply<api::JobPreview> {
        let known_robots = self.fleet.status().await?.robots.len();
        let preview = move || job::Proposal::read(request.into_inner())?.preview(known_robots);
        self.fleet.read_upload(preview).await?.map(Response::new)
    }

    async fn add_job(&self, request: Request<api::JobRequest>) -> Reply<api::AddedJob> {
        let proposal = self.fleet.read_upload(move || job::Proposal::read(request.into_inner())).await??;
        let model = proposal.spec.model.map(|model| model.to_string());
        let JobId(id) = self.fleet.add_job(proposal.spec, proposal.model_file).await?;
        Ok(Response::new(api::AddedJob { id, warnings: proposal.warnings, model }))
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
        self.command(Command::Redo(JobId(request.get_ref().job), outline(request.get_ref())?)).await
    }

    async fn keep_out(&self, request: Request<api::JobArea>) -> Reply<Empty> {
        self.command(Command::KeepOut(JobId(request.get_ref().job), outline(request.get_ref())?)).await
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
        failed.ok_or_else(|| Status::not_found(format!("{name} is not one of the demo's robots")))
    }
}

async fn current_status(fleet: Fleet) -> Result<api::Status, Status> {
    Ok(status::write_status(&*fleet.status().await?, fleet.wall_time()))
}

fn outline(area: &api::JobArea) -> Result<Vec<LonLat>, Status> {
    let points = area.outline.as_ref().and_then(api::Line::checked);
    let points = points.filter(|points| (3..=MAX_OUTLINE_POINTS).contains(&points.len()));
    points
        .ok_or_else(|| invalid(format!("an outline needs 3 to {MAX_OUTLINE_POINTS} points in longitude and latitude")))
}

fn robot(name: &str) -> Result<RobotName, Status> {
    name.parse().map_err(invalid)
}

/// The cause may quote the request, and it travels in a header, which has little room.
fn invalid(cause: impl ToString) -> Status {
    Status::invalid_argument(format!("{:.1000}", cause.to_string()))
}
