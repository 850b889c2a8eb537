//! Why a map cannot be written.

use std::{io, path::PathBuf};

use crate::Notice;

#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("{0}: the name must end in .geojson, .gpkg, .kml, .zip (Shapefile), .csv, .svg or .tif (weed density)")]
    UnknownFormat(String),
    #[error("there is no weed density to map, because no ground has been weeded yet")]
    NothingWeeded,
    #[error("{} cannot be written: {cause}", path.display())]
    Disk { path: PathBuf, cause: io::Error },
    #[error("the map could not be made: {0}")]
    Encoding(Cause),
}

type Cause = Box<dyn std::error::Error + Send + Sync>;
pub(super) type Encoded<T = ()> = Result<T, Cause>;

impl From<WriteError> for Notice {
    fn from(error: WriteError) -> Notice {
        let code = match error {
            WriteError::UnknownFormat(_) => "unknown_map_format",
            WriteError::NothingWeeded => "nothing_weeded",
            WriteError::Disk { .. } => "map_not_written",
            WriteError::Encoding(_) => "map_not_encoded",
        };
        Notice::new(code, error.to_string())
    }
}
