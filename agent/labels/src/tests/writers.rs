//! Writes labels as each tool does.

use png::{BitDepth, ColorType};
use serde_json::{Value, json};

use super::{Files, SIZE};
use crate::Point;

const WIDTH: f64 = SIZE.0 as f64;
const HEIGHT: f64 = SIZE.1 as f64;

#[derive(Clone, Debug)]
pub enum Shape {
    Click(Point),
    /// From its top left to its bottom right corner.
    Box([Point; 2]),
    BoxWithStem([Point; 2], Point),
    Polygon(Vec<Point>),
    /// Whether each pixel is painted, row after row.
    Painted(Vec<bool>),
}

/// The classes' names, and for each photograph its name and its labels, with the place of their class.
pub struct Project {
    pub classes: Vec<&'static str>,
    pub photos: Vec<(String, Vec<(usize, Shape)>)>,
}

pub struct Tool {
    pub name: &'static str,
    /// The first letters of the shapes that it has: `S` is a box with a stem, and `M` is painted.
    pub shapes: &'static str,
    pub write: fn(&Project) -> Files,
}

pub const TOOLS: [Tool; 20] = [
    Tool { name: "stems.csv", shapes: "C", write: stems_csv },
    Tool { name: "LabelMe", shapes: "CBP", write: labelme },
    Tool { name: "COCO", shapes: "BSPM", write: |project| coco(project, false) },
    Tool { name: "COCO, packed", shapes: "M", write: |project| coco(project, true) },
    Tool { name: "Pascal VOC", shapes: "BP", write: voc },
    Tool { name: "CVAT", shapes: "CBPM", write: cvat },
    Tool { name: "Label Studio", shapes: "CBPM", write: |project| label_studio(project, false) },
    Tool { name: "Label Studio, short", shapes: "CBP", write: |project| label_studio(project, true) },
    Tool { name: "VIA", shapes: "CBP", write: via },
    Tool { name: "VIA, CSV", shapes: "CBP", write: via_csv },
    Tool {
        name: "YOLO",
        shapes: "BP",
        write: |project| yolo(project, "classes.txt", project.classes.join("\r\n"), ""),
    },
    Tool { name: "YOLO, by a model", shapes: "BP", write: |project| yolo(project, "a.yml", yaml(project), " 0.87") },
    Tool {
        name: "YOLO, pose",
        shapes: "S",
        write: |project| yolo(project, "x.yaml", yaml(project) + "kpt_shape: [1, 2]", ""),
    },
    Tool {
        name: "YOLO, visible",
        shapes: "S",
        write: |project| yolo(project, "obj.names", project.classes.join("\n"), " 2"),
    },
    Tool { name: "YOLO, split", shapes: "BP", write: split_folders },
    Tool { name: "mask, grey", shapes: "M", write: |project| masks(project, ColorType::Grayscale, BitDepth::Eight) },
    Tool {
        name: "mask, 16 bits",
        shapes: "M",
        write: |project| masks(project, ColorType::Grayscale, BitDepth::Sixteen),
    },
    Tool { name: "mask, palette", shapes: "M", write: |project| masks(project, ColorType::Indexed, BitDepth::Eight) },
    Tool { name: "mask, 4 bits", shapes: "M", write: |project| masks(project, ColorType::Indexed, BitDepth::Four) },
    Tool { name: "mask, colours", shapes: "M", write: |project| masks(project, ColorType::Rgb, BitDepth::Eight) },
];

impl Project {
    fn labels(&self) -> impl Iterator<Item = (usize, &str, &str, &Shape)> {
        self.photos.iter().enumerate().flat_map(move |(index, (name, labels))| {
            labels.iter().map(move |(class, shape)| (index, name.as_str(), self.classes[*class], shape))
        })
    }

    fn with(&self, folder: &str, labels: impl IntoIterator<Item = (String, impl Into<Vec<u8>>)>) -> Files {
        let photos = self.photos.iter().map(|(name, _)| (format!("{folder}{name}.jpg"), Vec::new()));
        photos.chain(labels.into_iter().map(|(name, text)| (name, text.into()))).collect()
    }

    /// What `write` makes of each label of each photograph.
    fn each<T>(&self, write: impl Fn(&str, &Shape) -> T) -> Vec<(&String, Vec<T>)> {
        let written = |labels: &[(usize, Shape)]| {
            labels.iter().map(|(class, shape)| write(self.classes[*class], shape)).collect()
        };
        self.photos.iter().map(|(name, labels)| (name, written(labels))).collect()
    }
}

fn joined(items: impl IntoIterator<Item = impl ToString>, between: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(between)
}

/// Starting with those that are not painted.
fn run_lengths(pixels: &[bool]) -> Vec<usize> {
    pixels[0].then_some(0).into_iter().chain(pixels.chunk_by(|a, b| a == b).map(<[bool]>::len)).collect()
}

fn stems_csv(project: &Project) -> Files {
    let row = |(_, name, class, shape): (usize, &str, &str, &Shape)| match shape {
        Shape::Click([x, y]) => format!("{name},{class},{x},{y}\n"),
        _ => unreachable!(),
    };
    let rows = project.photos.iter().map(|(name, _)| format!("{name}.jpg,,,\n")).chain(project.labels().map(row));
    project.with("images/", [("stems.csv".into(), format!("image,class,stem_x,stem_y\n{}", joined(rows, "")))])
}

fn labelme(project: &Project) -> Files {
    let shapes = project.each(|label, shape| match shape {
        Shape::Click(at) => json!({"label": label, "shape_type": "point", "points": [at]}),
        Shape::Box(corners) => json!({"label": label, "shape_type": "rectangle", "points": corners}),
        Shape::Polygon(corners) => json!({"label": label, "shape_type": "polygon", "points": corners}),
        _ => unreachable!(),
    });
    let file = |shapes| json!({"shapes": shapes, "imagePath": "old.jpg", "imageWidth": SIZE.0, "imageHeight": SIZE.1});
    project.with("", shapes.into_iter().map(|(name, shapes)| (format!("{name}.json"), file(shapes).to_string())))
}

fn coco(project: &Project, is_packed: bool) -> Files {
    let id = |class: &str| 10 * project.classes.iter().position(|known| *known == class).unwrap();
    let bbox = |[[left, top], [right, bottom]]: [Point; 2]| [left, top, right - left, bottom - top];
    let annotation = |(photo, _, class, shape): (usize, &str, &str, &Shape)| {
        let mut annotation = match shape {
            Shape::Box(corners) => json!({"bbox": bbox(*corners), "segmentation": []}),
            Shape::BoxWithStem(corners, [x, y]) => json!({"bbox": bbox(*corners), "keypoints": [x, y, 2]}),
            Shape::Polygon(corners) => json!({"bbox": [0, 0, 1, 1], "segmentation": [corners.as_flattened()]}),
            Shape::Painted(pixels) => {
                let (width, height) = (SIZE.0 as usize, SIZE.1 as usize);
                let by_columns: Vec<bool> =
                    (0..pixels.len()).map(|at| pixels[at % height * width + at / height]).collect();
                let lengths = run_lengths(&by_columns);
                let counts = if is_packed { json!(packed(&lengths)) } else { json!(lengths) };
                json!({"segmentation": {"size": [height, width], "counts": counts}})
            }
            Shape::Click(_) => unreachable!(),
        };
        (annotation["image_id"], annotation["category_id"]) = (json!(photo + 7), json!(id(class)));
        annotation
    };
    let image = |(index, (name, _)): (usize, &(String, _))| json!({"id": index + 7, "file_name": format!("{name}.jpg"), "width": SIZE.0, "height": SIZE.1});
    let file = json!({
        "images": Vec::from_iter(project.photos.iter().enumerate().map(image)),
        "categories": Vec::from_iter(project.classes.iter().rev().map(|name| json!({"id": id(name), "name": name}))),
        "annotations": Vec::from_iter(project.labels().map(annotation)),
    });
    project.with("images/default/", [("annotations/instances_default.json".into(), file.to_string())])
}

fn packed(lengths: &[usize]) -> String {
    let mut text = String::new();
    for (index, &length) in lengths.iter().enumerate() {
        let mut rest = length as i64 - if index > 2 { lengths[index - 2] as i64 } else { 0 };
        while !(-16..16).contains(&rest) {
            text.push(char::from(48 + 32 + (rest & 31) as u8));
            rest >>= 5;
        }
        text.push(char::from(48 + (rest & 31) as u8));
    }
    text
}

fn voc(project: &Project) -> Files {
    let objects = project.each(|class, shape| {
        let shape = match shape {
            Shape::Box([[a, b], [c, d]]) => {
                format!("<bndbox><xmin>{a}</xmin><xmax>{c}</xmax><ymin>{b}</ymin><ymax>{d}</ymax></bndbox>")
            }
            Shape::Polygon(corners) => {
                let corners = (1..).zip(corners).map(|(at, [x, y])| format!("<x{at}>{x}</x{at}><y{at}>{y}</y{at}>"));
                format!("<polygon>{}</polygon>", joined(corners, ""))
            }
            _ => unreachable!(),
        };
        format!("<object><name>{class}</name>{shape}</object>")
    });
    let size = format!("<size><width>{WIDTH}</width><height>{HEIGHT}</height></size>");
    let file = |(name, objects)| {
        (format!("Annotations/{name}.xml"), format!("<annotation>{size}{}</annotation>", joined(objects, "\n")))
    };
    project.with("JPEGImages/", objects.into_iter().map(file))
}

fn cvat(project: &Project) -> Files {
    let shapes = project.each(|class, shape| match shape {
        Shape::Click([x, y]) => format!(r#"<points label="{class}" points="{x},{y}"/>"#),
        Shape::Box([[a, b], [c, d]]) => {
            format!(r#"<box label="{class}" xtl="{a}" ytl="{b}" xbr="{c}" ybr="{d}"></box>"#)
        }
        Shape::Polygon(corners) => {
            format!(r#"<polygon label="{class}" points="{}"/>"#, joined(corners.iter().map(|at| joined(at, ",")), ";"))
        }
        Shape::Painted(pixels) => {
            let rle = joined(run_lengths(pixels), ", ");
            format!(r#"<mask label="{class}" rle="{rle}" left="0" top="0" width="{WIDTH}" height="{HEIGHT}"/>"#)
        }
        Shape::BoxWithStem(..) => unreachable!(),
    });
    let image = |(name, shapes)| {
        format!(r#"<image name="{name}.jpg" width="{WIDTH}" height="{HEIGHT}">{}</image>"#, joined(shapes, ""))
    };
    let images = joined(shapes.into_iter().map(image), "\n");
    project.with(
        "images/",
        [("annotations.xml".into(), format!("<?xml version=\"1.0\"?><annotations>{images}</annotations>"))],
    )
}

fn label_studio(project: &Project, is_short: bool) -> Files {
    let percent = |[x, y]: Point| [100.0 * x / WIDTH, 100.0 * y / HEIGHT];
    let regions = project.each(|class, shape| {
        let mut value = match shape {
            &Shape::Click(at) => json!({"x": percent(at)[0], "y": percent(at)[1], "width": 0.3, "keypointlabels": [class]}),
            Shape::Box(corners) => {
                let [[x, y], [right, bottom]] = corners.map(percent);
                json!({"x": x, "y": y, "width": right - x, "height": bottom - y, "rotation": 0, "rectanglelabels": [class]})
            }
            Shape::Polygon(corners) => json!({"points": Vec::from_iter(corners.iter().copied().map(percent)), "polygonlabels": [class]}),
            Shape::Painted(pixels) => json!({"format": "rle", "rle": brush(pixels), "brushlabels": [class]}),
            Shape::BoxWithStem(..) => unreachable!(),
        };
        if !is_short {
            value = json!({"value": value});
        }
        (value["original_width"], value["original_height"]) = (json!(SIZE.0), json!(SIZE.1));
        value
    });
    let task = |(name, regions): (&String, Vec<Value>)| {
        let image = format!("/data/upload/1/0a1b2c3d-{}.jpg", name.replace(' ', "%20"));
        match is_short {
            true => json!({"image": image, "annotation_id": 1, "label": regions}),
            false => json!({"data": {"image": image}, "annotations": [{"result": regions}]}),
        }
    };
    project.with("", [("project-1.json".into(), Value::from_iter(regions.into_iter().map(task)).to_string())])
}

fn brush(pixels: &[bool]) -> Vec<u8> {
    let mut bits = format!("{:032b}{:05b}0010001101111111", 4 * pixels.len(), 7);
    for run in pixels.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(1 << 14)) {
        let level = format!("{:08b}", 255 * u8::from(run[0]));
        bits += &if run.len() == 1 {
            format!("000011{}", level.repeat(4))
        } else {
            format!("111{:016b}{level}", 4 * run.len() - 1)
        };
    }
    bits += "0000000";
    bits.as_bytes().chunks_exact(8).map(|byte| byte.iter().fold(0, |sum, bit| sum << 1 | (bit - b'0'))).collect()
}

fn via_shape(shape: &Shape) -> Value {
    match shape {
        Shape::Click([x, y]) => json!({"name": "point", "cx": x, "cy": y}),
        Shape::Box([[x, y], [right, bottom]]) => {
            json!({"name": "rect", "x": x, "y": y, "width": right - x, "height": bottom - y})
        }
        Shape::Polygon(corners) => {
            let [xs, ys] = [0, 1].map(|axis| Vec::from_iter(corners.iter().map(|corner| corner[axis])));
            json!({"name": "polygon", "all_points_x": xs, "all_points_y": ys})
        }
        _ => unreachable!(),
    }
}

fn via(project: &Project) -> Files {
    let regions = project.each(|class, shape| {
        json!({"shape_attributes": via_shape(shape), "region_attributes": {"name": "plant 7", "type": {class: true}}})
    });
    let entry =
        |(name, regions)| (format!("{name}.jpg123"), json!({"filename": format!("{name}.jpg"), "regions": regions}));
    let file = json!({"_via_img_metadata": Value::from_iter(regions.into_iter().map(entry))});
    project.with("", [("via_project.json".into(), file.to_string())])
}

fn via_csv(project: &Project) -> Files {
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(["filename", "region_shape_attributes", "region_attributes"]).unwrap();
    project.photos.iter().for_each(|(name, _)| table.write_record([&format!("{name}.jpg"), "{}", "{}"]).unwrap());
    for (_, name, class, shape) in project.labels() {
        table
            .write_record([format!("{name}.jpg"), via_shape(shape).to_string(), json!({"kind": class}).to_string()])
            .unwrap();
    }
    project.with("", [("via_export_csv.csv".into(), table.into_inner().unwrap())])
}

fn yaml(project: &Project) -> String {
    let names = project.classes.iter().enumerate().rev().map(|(number, name)| format!("  {number}: {name}\n"));
    format!("train: images\nnames:\n{}", joined(names, ""))
}

fn yolo(project: &Project, list: &str, names: String, line_end: &str) -> Files {
    let lines = project.each(|class, shape| {
        let boxed = |[[a, b], [c, d]]: [Point; 2]| [[a.midpoint(c), b.midpoint(d)], [c - a, d - b]];
        let points = match shape {
            Shape::Box(corners) => boxed(*corners).to_vec(),
            Shape::BoxWithStem(corners, stem) => [&boxed(*corners)[..], &[*stem]].concat(),
            Shape::Polygon(corners) => corners.clone(),
            _ => unreachable!(),
        };
        let number = project.classes.iter().position(|known| *known == class).unwrap();
        format!("{number} {}{line_end}\n", joined(points.iter().flat_map(|[x, y]| [x / WIDTH, y / HEIGHT]), " "))
    });
    let labels = lines.into_iter().map(|(name, lines)| (format!("labels/{name}.txt"), joined(lines, "")));
    project.with("images/", labels.chain([(list.into(), names)]))
}

/// Every photograph has the same name, in a split of its own.
fn split_folders(project: &Project) -> Files {
    let mut files = yolo(project, "data.yaml", format!("names: {:?}", project.classes), "");
    for ((name, _), split) in project.photos.iter().zip(["train", "val", "test"]) {
        files.iter_mut().for_each(|file| file.0 = file.0.replace(name, &format!("{split}/1")));
    }
    files
}

fn masks(project: &Project, kind: ColorType, depth: BitDepth) -> Files {
    let colour = |number: u8| [number * 40, number * 11, number * 23];
    let mask = |(name, labels): &(String, Vec<(usize, Shape)>)| {
        let mut numbers = vec![0; (SIZE.0 * SIZE.1) as usize];
        for (class, shape) in labels {
            let Shape::Painted(pixels) = shape else { unreachable!() };
            numbers.iter_mut().zip(pixels).filter(|pixel| *pixel.1).for_each(|pixel| *pixel.0 = *class as u8 + 1);
        }
        let data: Vec<u8> = match (kind, depth) {
            (ColorType::Rgb, _) => numbers.into_iter().flat_map(colour).collect(),
            (_, BitDepth::Sixteen) => numbers.into_iter().flat_map(|number| [0, number]).collect(),
            (_, BitDepth::Four) => numbers.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect(),
            _ => numbers,
        };
        let path = if kind == ColorType::Grayscale {
            format!("{name}_mask.png")
        } else {
            format!("SegmentationClass/{name}.png")
        };
        (path, png(kind, depth, (0..6).flat_map(colour).collect(), &data))
    };
    let names = (0..).zip(["background"].iter().chain(&project.classes));
    let list = match kind {
        ColorType::Grayscale => (
            "_classes.csv",
            "Pixel Value, Class\n".to_owned() + &joined(names.map(|(at, name)| format!("{at}, {name}")), "\n"),
        ),
        _ => ("labelmap.txt", joined(names.map(|(at, name)| format!("{name}:{}::", joined(colour(at), ","))), "\n")),
    };
    project.with("", project.photos.iter().map(mask).chain([(list.0.into(), list.1.into())]))
}

pub fn png(kind: ColorType, depth: BitDepth, palette: Vec<u8>, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, SIZE.0, SIZE.1);
    encoder.set_color(kind);
    encoder.set_depth(depth);
    if kind == ColorType::Indexed {
        encoder.set_palette(palette);
    }
    encoder.write_header().unwrap().write_image_data(data).unwrap();
    bytes
}
