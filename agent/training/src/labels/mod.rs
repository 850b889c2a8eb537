//! Finds the photographs in a folder, and their labels in whichever format it has.

mod file;
mod labelme;
mod mark;
mod table;
#[cfg(test)]
mod tests;
mod yolo;

use std::path::{Path, PathBuf};

use weedpack_vision::{Error, photo, stems};

pub use self::mark::{Class, Mark};
use self::{
    file::{MAX_LABEL_BYTES, read_text},
    table::{Rows, RowsByImage},
};

#[derive(Clone, Debug)]
pub struct Labelled {
    pub path: PathBuf,
    source: Option<Source>,
    /// 0 is soil, 1 crop and 2 weed.
    pub mask: Option<PathBuf>,
}

#[derive(Clone, Debug)]
enum Source {
    Table(PathBuf, Rows),
    LabelMe(PathBuf),
    Yolo(PathBuf, yolo::Classes),
}

/// In the order of their names. What is left out or taken on trust goes into `warnings`.
pub fn find(folder: &Path, warnings: &mut Vec<String>) -> Result<Vec<Labelled>, Error> {
    if folder.is_file() {
        return Err(Error::in_file(folder, "give the folder that holds the photographs; unzip a zip file first"));
    }
    let images = Some(folder.join("images")).filter(|images| images.is_dir()).unwrap_or(folder.into());
    let paths = photo::list(&images).map_err(|error| Error::in_file(&images, error))?;
    if paths.is_empty() {
        return Err(Error::in_file(folder, "it holds no JPEG or PNG file, nor does a folder images/ in it"));
    }
    let table_path = folder.join("stems.csv");
    let read_table = || {
        stems::read(&weedpack_files::bounded::read(&table_path, MAX_LABEL_BYTES).map_err(|error| error.to_string())?)
    };
    let table = table_path.exists().then(read_table).transpose().map_err(|cause| Error::in_file(&table_path, cause))?;
    let mut table = table.map(RowsByImage::of);
    let classes = yolo::Classes::find(folder)?;

    let labelled = |path: PathBuf| {
        let file = |places: &[&str], extension: &str| {
            let name = path.with_extension(extension);
            places
                .iter()
                .filter_map(|place| Some(folder.join(place).join(name.file_name()?)))
                .find(|file| file.is_file())
        };
        let rows = table.as_mut().and_then(|table| table.claim(&path));
        let beside = ["labels", "images", ""];
        let source = (rows.map(|rows| Source::Table(table_path.clone(), rows)))
            .or_else(|| file(&beside, "json").map(Source::LabelMe))
            .or_else(|| file(&beside, "txt").map(|file| Source::Yolo(file, classes.clone())));
        Labelled { source, mask: file(&["masks"], "png"), path }
    };
    let mut photos: Vec<Labelled> = paths.into_iter().map(labelled).collect();
    if let Some(names) = some_of(table.iter().flat_map(RowsByImage::unclaimed)) {
        warnings.push(format!("{} names photographs that are not there: {names}", table_path.display()));
    }

    let has_labels = |photo: &Labelled| photo.source.is_some() || photo.mask.is_some();
    let with_labels = photos.iter().filter(|photo| has_labels(photo)).count();
    if with_labels == 0 {
        let advice = "add stems.csv with image,class,stem_x,stem_y, or LabelMe or YOLO labels, or masks/";
        return Err(Error::in_file(folder, format!("none of its photographs has a label; {advice}")));
    }
    if let Some(names) = some_of(photos.iter().filter(|photo| !has_labels(photo)).map(Labelled::name)) {
        // A few without a click show no crop. If most have none, they have not been looked at.
        if 2 * with_labels >= photos.len() {
            warnings.push(format!("these have no label, so every plant in them is taken for a weed: {names}"));
        } else {
            warnings.push(format!("most photographs have no label, and are left out: {names}"));
            photos.retain(has_labels);
        }
    }
    Ok(photos)
}

impl Labelled {
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn is_labelled_by_model(&self) -> bool {
        self.mask.is_none() && matches!(&self.source, Some(Source::Table(_, rows)) if !rows.are_a_persons)
    }

    /// `size` is the photograph's.
    pub fn marks(&self, size: (u32, u32)) -> Result<Vec<Mark>, Error> {
        let (file, marks) = match &self.source {
            None => return Ok(Vec::new()),
            Some(Source::Table(file, rows)) => (file, rows.marks(size)),
            Some(Source::LabelMe(file)) => (file, labelme::read(&read_text(file)?, size)),
            Some(Source::Yolo(file, classes)) => (file, yolo::read(&read_text(file)?, classes, size)),
        };
        marks.map_err(|cause| Error::in_file(file, cause))
    }
}

/// The first few, or `None` if there is none.
pub fn some_of(names: impl Iterator<Item = impl ToString>) -> Option<String> {
    let names: Vec<String> = names.map(|name| name.to_string().replace(char::is_control, " ")).collect();
    let more = if names.len() > 5 { format!(" and {} more", names.len() - 5) } else { String::new() };
    (!names.is_empty()).then(|| names[..names.len().min(5)].join(", ") + &more)
}
