//! The `Map` service: checks each request, and gathers what its answer is made from.

use tonic::{Request, Response, Status};
use weedpack_messages::{JobId, WallTime};
use weedpack_proto::api::{self, map_server::Map};

use super::{
    density::Density,
    view::{self, PassAtMoment},
};
use crate::{
    Fleet,
    api::arguments::{bad_request, position},
};

type Answer<T> = Result<Response<T>, Status>;

pub struct MapService(pub Fleet);

impl MapService {
    async fn look<T: Send + 'static>(
        &self,
        moment: Option<api::Moment>,
        answer: impl FnOnce(PassAtMoment) -> T + Send + 'static,
    ) -> Answer<T> {
        let api::Moment { job, unix_s } = moment.unwrap_or_default();
        if unix_s.is_some_and(f64::is_nan) {
            return Err(bad_request("unix_s is not a number"));
        }
        let job = JobId(job);
        let time = unix_s.map(WallTime::from_seconds);
        let map = self.0.job_map(job).await?;
        let reopened = self.0.read(move |archive| archive.reopened(job)).await?;
        let answered =
            self.0.coverage(job, move |index| answer(PassAtMoment { map: &map, index, reopened: &reopened, time }));
        answered.await.map(Response::new)
    }
}

#[tonic::async_trait]
impl Map for MapService {
    async fn get_layout(&self, request: Request<api::JobId>) -> Answer<api::JobLayout> {
        Ok(Response::new(view::layout(&*self.0.job_map(JobId(request.get_ref().id)).await?)))
    }

    async fn get_ground(&self, request: Request<api::Moment>) -> Answer<api::Ground> {
        self.look(Some(request.into_inner()), |view| view.ground()).await
    }

    async fn get_weed_density(&self, request: Request<api::Moment>) -> Answer<api::WeedDensity> {
        self.look(Some(request.into_inner()), |view| view.density(Density::new(&view.map.layout)).to_message()).await
    }

    async fn get_weed_change(&self, request: Request<api::JobId>) -> Answer<api::WeedChange> {
        let change = self.0.weed_change(JobId(request.get_ref().id)).await?;
        Ok(Response::new(change.map(|change| change.to_message()).unwrap_or_default()))
    }

    async fn get_stand(&self, request: Request<api::Moment>) -> Answer<api::Stand> {
        self.look(Some(request.into_inner()), |view| view.crop_spacing()).await
    }

    async fn get_cuts(&self, request: Request<api::CutsRequest>) -> Answer<api::Cuts> {
        let api::CutsRequest { moment, south_west, north_east } = request.into_inner();
        let corners = (position(south_west, "south_west")?, position(north_east, "north_east")?);
        self.look(moment, move |view| view.cuts(corners.0, corners.1)).await
    }

    async fn get_spot(&self, request: Request<api::SpotRequest>) -> Answer<api::Spot> {
        let request = request.into_inner();
        let position = position(request.position, "position")?;
        self.look(request.moment, move |view| view.around(position)).await
    }
}
