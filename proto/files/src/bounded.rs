//! Reads a file that a user names, up to a size, so that a wrong path cannot use up the memory.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

pub fn read(path: &Path, max_bytes: usize) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    // A pipe or a device states no size, so the reading is bounded too.
    if file.metadata()?.len() > max_bytes as u64 || file.take(max_bytes as u64 + 1).read_to_end(&mut bytes)? > max_bytes
    {
        let limit = format!("it is over the limit of {} MB", max_bytes >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, limit));
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_file_is_refused_and_one_at_the_limit_is_read() {
        assert_eq!(read(Path::new("/dev/zero"), 1 << 20).unwrap_err().to_string(), "it is over the limit of 1 MB");
        let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("Cargo.toml");
        let size = own.metadata().unwrap().len() as usize;
        assert!(read(&own, size).unwrap().len() == size && read(&own, size - 1).is_err());
    }
}
