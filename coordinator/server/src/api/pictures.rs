//! The `Pictures` service.

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Request, Response, Status};
use weedpack_field::Notice;
use weedpack_messages::JobId;
use weedpack_pictures::{Correction, Picture, PictureStore};
use weedpack_proto::{
    api::{self, pictures_server::Pictures},
    refusal,
};

use super::arguments::{self, bad_request};
use crate::{
    Fleet,
    gallery::{Gallery, internal},
    refusal::refusal as command_refusal,
};

const USUAL_PAGE: u32 = 24;
const MAX_PAGE: u32 = 100;

type Answer<T> = Result<Response<T>, Status>;

pub struct PictureService {
    pub fleet: Fleet,
    pub gallery: Gallery,
}

impl PictureService {
    async fn job(&self, id: u32) -> Result<JobId, Status> {
        self.fleet.status().await?.job(JobId(id)).map(|job| job.id).map_err(command_refusal)
    }
}

#[tonic::async_trait]
impl Pictures for PictureService {
    async fn list_pictures(&self, request: Request<api::PictureFilter>) -> Answer<api::PictureList> {
        let api::PictureFilter { job, skip, limit, only_corrected } = request.into_inner();
        let job = self.job(job).await?;
        let limit = if limit == 0 { USUAL_PAGE } else { limit.min(MAX_PAGE) };
        let (pictures, total) = self.gallery.look(move |store| store.gallery(job, only_corrected, skip, limit)).await?;
        Ok(Response::new(api::PictureList { pictures, total }))
    }

    async fn list_pictures_at(&self, request: Request<api::PicturePlace>) -> Answer<api::PictureList> {
        let api::PicturePlace { job, position } = request.into_inner();
        let job = self.job(job).await?;
        let place = arguments::position(position, "position")?;
        let pictures = self.gallery.look(move |store| store.at(job, place)).await?;
        Ok(Response::new(api::PictureList { total: pictures.len() as u32, pictures }))
    }

    async fn correct_picture(&self, request: Request<api::PictureCorrection>) -> Answer<api::Empty> {
        let api::PictureCorrection { id, correction } = request.into_inner();
        let correction = Correction::try_from(correction).map_err(|_| bad_request("no such correction"))?;
        let is_there = self.gallery.look(move |store| store.correct(id, correction)).await?;
        let gone = || {
            refusal(
                Code::NotFound,
                Notice::new("no_such_picture", "that picture is no longer kept; it has made room for newer ones"),
            )
        };
        is_there.then(|| Response::new(api::Empty {})).ok_or_else(gone)
    }

    type ExportPicturesStream = ReceiverStream<Result<Picture, Status>>;

    async fn export_pictures(&self, request: Request<api::PictureExport>) -> Answer<Self::ExportPicturesStream> {
        let job = match request.into_inner().job {
            Some(id) => Some(self.job(id).await?),
            None => None,
        };
        let (sender, pictures) = mpsc::channel(16);
        let folder = self.gallery.folder().to_owned();
        // With a connection and a thread of its own, so that a slow reader holds up nobody.
        std::thread::spawn(move || {
            let send_all = |store: PictureStore| store.each(job, |picture| sender.blocking_send(Ok(picture)).is_ok());
            if let Err(error) = PictureStore::find(&folder).and_then(|store| store.map_or(Ok(()), send_all)) {
                let _ = sender.blocking_send(Err(internal(error)));
            }
        });
        Ok(Response::new(ReceiverStream::new(pictures)))
    }
}
