//! The models that jobs bring: fetched from the coordinator piece by piece, checked, and kept in the state folder.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use tokio::{
    sync::{Mutex, watch},
    time::{sleep, timeout},
};
use weedpack_files::model::id_of;
use weedpack_messages::{
    MAX_MODEL_BYTES, MODEL_PIECE_BYTES, ModelId, ModelPiece, ModelRequest, RobotTrouble, TroubleCode,
};

const FOLDER: &str = "models";
const KEPT_MODELS: usize = 8;
const ASK_AGAIN_AFTER: Duration = Duration::from_secs(2);
const MAX_ASKS: u32 = 15;
/// Requests count against the coordinator's limit on uplinks.
const BETWEEN_PIECES: Duration = Duration::from_millis(10);

#[derive(Clone)]
pub struct Models {
    folder: PathBuf,
    pub(crate) requests: watch::Sender<Option<ModelRequest>>,
    pub(crate) pieces: watch::Sender<Option<ModelPiece>>,
    /// A fetch that is dropped or fails carries on from here, so that a poor radio gets there in the end.
    begun: Arc<Mutex<Option<Begun>>>,
}

type Begun = (ModelId, Vec<u8>);

impl Models {
    pub(crate) fn new(state: &Path) -> Models {
        Models {
            folder: state.join(FOLDER),
            requests: watch::Sender::default(),
            pieces: watch::Sender::default(),
            begun: Arc::default(),
        }
    }

    /// The file with this hash.
    pub async fn get(self, id: ModelId) -> Result<Vec<u8>, RobotTrouble> {
        let path = self.folder.join(format!("{id}.onnx"));
        if let Some(kept) = tokio::fs::read(&path).await.ok().filter(|kept| id_of(kept) == id) {
            return Ok(kept);
        }
        tracing::info!("fetches model {} from the coordinator", id.short());
        let file = self.fetch(id).await?;
        let saved = async {
            tokio::fs::create_dir_all(&self.folder).await?;
            self.make_room()?;
            tokio::fs::write(&path, &file).await
        };
        if let Err(error) = saved.await {
            tracing::warn!("{} cannot be written, so it will be fetched again: {error}", path.display());
        }
        Ok(file)
    }

    async fn fetch(&self, id: ModelId) -> Result<Vec<u8>, RobotTrouble> {
        let blame = |code, cause: &str| RobotTrouble::new(code, format!("the job's model {}: {cause}", id.short()));
        let mut begun = self.begun.lock().await;
        begun.take_if(|(other, _)| *other != id);
        let (_, file) = begun.get_or_insert((id, Vec::new()));
        while file.len() <= MAX_MODEL_BYTES {
            let request = ModelRequest { id, piece: (file.len() / MODEL_PIECE_BYTES) as u32 };
            let piece = self.ask(request).await.ok_or_else(|| {
                let cause =
                    "the coordinator does not send it; if there is a router, give it a new `weedpack router-config`";
                blame(TroubleCode::ModelFetch, cause)
            })?;
            file.extend(&piece);
            if piece.len() < MODEL_PIECE_BYTES {
                break;
            }
            sleep(BETWEEN_PIECES).await;
        }
        let file = std::mem::take(file);
        if id_of(&file) == id {
            Ok(file)
        } else {
            Err(blame(TroubleCode::Model, "what arrived has another hash, and is not used"))
        }
    }

    async fn ask(&self, request: ModelRequest) -> Option<Vec<u8>> {
        self.pieces.send_replace(None);
        let mut pieces = self.pieces.subscribe();
        for _ in 0..MAX_ASKS {
            self.requests.send_replace(Some(request));
            let answer = pieces.wait_for(|piece| piece.as_ref().is_some_and(|piece| piece.request == request));
            if let Ok(Ok(piece)) = timeout(ASK_AGAIN_AFTER, answer).await {
                return piece.as_ref().map(|piece| piece.bytes.clone());
            }
        }
        None
    }

    /// Deletes the oldest.
    fn make_room(&self) -> io::Result<()> {
        let mut kept: Vec<_> = fs::read_dir(&self.folder)?.collect::<io::Result<_>>()?;
        kept.sort_by_key(|file| file.metadata().and_then(|facts| facts.modified()).ok());
        kept.iter().rev().skip(KEPT_MODELS - 1).try_for_each(|file| fs::remove_file(file.path()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gets `id` from a coordinator that holds `file`, and answers only the requests that `answers` picks by number.
    async fn get(models: &Models, id: ModelId, file: &[u8], answers: fn(u32) -> bool) -> Result<Vec<u8>, RobotTrouble> {
        let mut requests = models.requests.subscribe();
        let serve = async {
            for number in 0.. {
                requests.changed().await.unwrap();
                let request = requests.borrow().unwrap();
                let bytes = file.chunks(MODEL_PIECE_BYTES).nth(request.piece as usize).unwrap_or_default().to_vec();
                if answers(number) {
                    models.pieces.send_replace(Some(ModelPiece { request, bytes }));
                }
            }
        };
        tokio::select! {
            got = models.clone().get(id) => got,
            () = serve => unreachable!(),
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_model_outlasts_lost_pieces_a_broken_link_and_a_damaged_copy() {
        let folder = tempfile::tempdir().unwrap();
        let models = Models::new(folder.path());
        let file: Vec<u8> = (0..3 * MODEL_PIECE_BYTES).map(|at| (at % 251) as u8).collect();
        let id = id_of(&file);
        assert_eq!(get(&models, id, &file, |number| number < 2).await.unwrap_err().code, TroubleCode::ModelFetch);
        assert_eq!(get(&models, id, &file, |number| number == 1 || number == 5).await.unwrap(), file);
        assert_eq!(get(&models, id, &file, |_| false).await.unwrap(), file);

        fs::write(models.folder.join(format!("{id}.onnx")), "damaged").unwrap();
        assert_eq!(get(&models, id, &file[1..], |_| true).await.unwrap_err().code, TroubleCode::Model);
        assert_eq!(get(&models, id, &file, |_| true).await.unwrap(), file);
    }
}
