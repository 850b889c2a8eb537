use std::path::Path;

use weedpack_vision::Error;

/// A LabelMe file may hold its whole photograph.
pub const MAX_LABEL_BYTES: usize = 100 << 20;

pub fn read_text(file: &Path) -> Result<String, Error> {
    let bytes = weedpack_files::bounded::read(file, MAX_LABEL_BYTES).map_err(|error| Error::in_file(file, error))?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}
