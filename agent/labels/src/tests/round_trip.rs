//! Random labels, written in every format with the classes in any order, are read back the same.

use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg64;

use super::{
    SIZE, folder_with, read,
    writers::{Project, Shape, TOOLS},
    zip_with,
};
use crate::{Class, Point, Region};

const SEEDS: u64 = 12;
const CLASSES: [(&str, Class); 5] = [
    ("leek", Class::Crop),
    ("Weed", Class::Weed),
    ("fat hen", Class::Weed),
    ("non-weed", Class::Crop),
    ("grass_weed", Class::Weed),
];
const PIXELS: usize = (SIZE.0 * SIZE.1) as usize;

/// A label's class, stem, corners in 16ths of a pixel, and painted pixels.
type Plain = (Class, Option<[i64; 2]>, Vec<[i64; 2]>, Vec<usize>);

fn random_shape(kind: u8, random: &mut Pcg64) -> Shape {
    let mut point = || [SIZE.0, SIZE.1].map(|side| f64::from(random.random_range(2..2 * side)) / 4.0);
    let [corner, size] = [point(), point()];
    let corners = [corner, [corner[0] + size[0], corner[1] + size[1]]];
    match kind {
        b'C' => Shape::Click(corner),
        b'B' => Shape::Box(corners),
        b'S' => Shape::BoxWithStem(corners, point()),
        b'P' => Shape::Polygon((0..4 + size[0] as usize % 5).map(|_| point()).collect()),
        _ => {
            // A disc with holes, and a band whose runs go on from row to row.
            let is_painted = |at: usize| {
                let [x, y] = [at % SIZE.0 as usize, at / SIZE.0 as usize].map(|at| at as f64);
                ((x - corner[0]).hypot(y - corner[1]) < size[1] && at % 53 != 1)
                    || (y - size[0]).abs() < 2.0
                    || x < size[0] - 80.0
            };
            Shape::Painted((0..PIXELS).map(is_painted).collect())
        }
    }
}

fn rounded(point: Point) -> [i64; 2] {
    point.map(|at| (16.0 * at).round() as i64)
}

fn written(class: Class, shape: &Shape) -> Plain {
    let around =
        |[[left, top], [right, bottom]]: [Point; 2]| vec![[left, top], [right, top], [right, bottom], [left, bottom]];
    let (stem, corners) = match shape {
        Shape::Click(stem) => (Some(*stem), Vec::new()),
        Shape::Box(corners) => (None, around(*corners)),
        Shape::BoxWithStem(corners, stem) => (Some(*stem), around(*corners)),
        Shape::Polygon(corners) => (None, corners.clone()),
        Shape::Painted(pixels) => return (class, None, Vec::new(), (0..PIXELS).filter(|&at| pixels[at]).collect()),
    };
    (class, stem.map(rounded), corners.into_iter().map(rounded).collect(), Vec::new())
}

fn as_read(label: crate::Label<Class>) -> Plain {
    let Some(Region::Runs(runs)) = label.region else {
        let corners = label.region.iter().flat_map(Region::points).copied().map(rounded).collect();
        return (label.class, label.stem.map(rounded), corners, Vec::new());
    };
    let in_run = |run: [Point; 2]| {
        let [[left, top], [right, bottom]] = run.map(|corner| corner.map(|at| at.round() as usize));
        (top..bottom).flat_map(move |row| (left..right).map(move |column| row * SIZE.0 as usize + column))
    };
    let mut pixels: Vec<usize> = runs.into_iter().flat_map(in_run).collect();
    pixels.sort_unstable();
    (label.class, None, Vec::new(), pixels)
}

#[test]
fn every_format_gives_back_the_labels_that_were_written() {
    for (seed, tool) in (0..SEEDS).flat_map(|seed| TOOLS.iter().map(move |tool| (seed, tool))) {
        let random = &mut Pcg64::seed_from_u64(seed);
        let mut classes = CLASSES;
        classes.shuffle(random);
        let mut photo = |name: &str, least: usize| {
            let count = random.random_range(least..6);
            let label = |_| {
                let kind = tool.shapes.as_bytes()[random.random_range(0..tool.shapes.len())];
                (random.random_range(0..classes.len()), random_shape(kind, random))
            };
            (name.to_owned(), (0..count).map(label).collect())
        };
        let photos = vec![photo("IMG_1", 1), photo("IMG_2_jpg.rf.3f9a", 0), photo("row é 3", 0)];
        let project = Project { classes: classes.map(|class| class.0).into(), photos };
        let (_temporary, path) = if seed % 2 == 0 { folder_with } else { zip_with }(&(tool.write)(&project));

        let context = format!("{}, seed {seed}", tool.name);
        let is_used =
            |name: &str| project.photos.iter().flat_map(|photo| &photo.1).any(|label| classes[label.0].0 == name);
        let in_doubt = CLASSES[2..4].iter().copied().filter(|class| is_used(class.0)).collect::<Vec<_>>();
        let dataset = read(&[path], &in_doubt).unwrap_or_else(|error| panic!("{context}: {error}"));
        assert_eq!((dataset.photos.len(), dataset.warnings), (3, Vec::new()), "{context}");
        for (photo, (_, labels)) in dataset.photos.iter().zip(&project.photos) {
            let expected: Vec<Plain> = labels.iter().map(|(class, shape)| written(classes[*class].1, shape)).collect();
            if let Some(mask) = photo.mask(SIZE).unwrap() {
                let mut painted = vec![Class::NotAWeed; PIXELS];
                expected.iter().for_each(|(class, .., pixels)| pixels.iter().for_each(|&at| painted[at] = *class));
                assert!(mask == painted, "{context}");
            } else {
                assert_eq!(Vec::from_iter(photo.labels(SIZE).unwrap().into_iter().map(as_read)), expected, "{context}");
            }
        }
    }
}
