//! A photograph with its labels. It and its mask are read when they are needed.

use std::path::{Path, PathBuf};

use crate::{Class, Error, Label, files::File, limits::MAX_LABEL_BYTES, mask::Mask, reading::Units};

#[derive(Clone)]
pub struct Photo {
    pub(crate) file: File,
    pub(crate) labels: Option<Labels>,
    /// With the class of each of its values.
    pub(crate) mask: Option<(File, Vec<Class>)>,
}

#[derive(Clone)]
pub(crate) struct Labels {
    pub path: PathBuf,
    pub units: Units,
    pub all: Vec<Label<Class>>,
    pub are_by_model: bool,
}

impl Photo {
    pub fn path(&self) -> &Path {
        &self.file.path
    }

    pub fn name(&self) -> String {
        self.file.name()
    }

    pub fn bytes(&self, max_bytes: usize) -> Result<Vec<u8>, Error> {
        self.file.read(max_bytes)
    }

    pub fn has_mask(&self) -> bool {
        self.mask.is_some()
    }

    pub fn is_labelled_by_model(&self) -> bool {
        !self.has_mask() && self.labels.as_ref().is_some_and(|labels| labels.are_by_model)
    }

    /// In pixels. `size` is the photograph's, once it is upright.
    pub fn labels(&self, size: (u32, u32)) -> Result<Vec<Label<Class>>, Error> {
        let Some(Labels { path, units, all, .. }) = &self.labels else { return Ok(Vec::new()) };
        let sides = [size.0, size.1].map(f64::from);
        if let Units::PixelsOf(stated) = *units {
            self.require_size(stated, sides).map_err(|cause| Error::in_file(path, cause))?;
        }
        let in_pixels = |label: &Label<Class>| {
            let mut label = label.clone().scaled(if *units == Units::Shares { sides } else { [1.0; 2] });
            let outside = label.stem.take_if(|stem| !(0..2).all(|axis| (0.0..=sides[axis]).contains(&stem[axis])));
            if outside.is_some() && label.region.is_none() {
                let line = label.line.map_or(String::new(), |line| format!("line {line}: "));
                let cause =
                    format!("{line}the stem is outside {}, which has {} × {} pixels", self.name(), size.0, size.1);
                return Err(Error::in_file(path, cause));
            }
            Ok(label)
        };
        all.iter().map(in_pixels).collect()
    }

    /// The class of each pixel, row after row. Soil is [`Class::NotAWeed`].
    pub fn mask(&self, size: (u32, u32)) -> Result<Option<Vec<Class>>, Error> {
        let Some((file, classes)) = &self.mask else { return Ok(None) };
        let mask = Mask::decode(&file.read(MAX_LABEL_BYTES)?).map_err(|cause| file.blame(cause))?;
        self.require_size(mask.size.map(f64::from), [size.0, size.1].map(f64::from))
            .map_err(|cause| file.blame(cause))?;
        let classes = mask.pixels.iter().map(|&place| classes.get(usize::from(place)).copied()).collect::<Option<_>>();
        classes.map(Some).ok_or_else(|| file.blame("it has changed since it was first read; start again"))
    }

    fn require_size(&self, stated: [f64; 2], [width, height]: [f64; 2]) -> Result<(), String> {
        if stated == [width, height] {
            return Ok(());
        }
        let advice = if stated == [height, width] {
            "the labels ignore its EXIF rotation, so remove that from the photograph"
        } else {
            "give the photograph that was labelled"
        };
        Err(format!(
            "it is for {} × {} pixels, and {} has {width} × {height}; {advice}",
            stated[0],
            stated[1],
            self.name()
        ))
    }
}
