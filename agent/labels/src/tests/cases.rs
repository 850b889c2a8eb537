//! What exports and users do that random labels would not show.

use png::{BitDepth, ColorType};

use super::{SIZE, files, folder_with, read, writers::png, zip_with};
use crate::{Class, Label, Region};

const BOXES: &str = "0 .5 .5 .1 .1\n1 .5 .5 .1 .1";
const HEADER: &str = "image,class,stem_x,stem_y";

/// Those of `images/a.jpg`, in a folder with these files too.
fn labels(texts: &[(&str, &str)]) -> Result<Vec<Label<Class>>, String> {
    let (_temporary, folder) = folder_with(&files(&[&[("images/a.jpg", "")], texts].concat()));
    read(&[folder], &[])?.photos[0].labels(SIZE).map_err(|error| error.to_string())
}

fn classes(labels: &[Label<Class>]) -> Vec<Class> {
    labels.iter().map(|label| label.class).collect()
}

fn assert_names(said: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| said.contains(part)), "{parts:?} in: {said}");
}

#[test]
fn yolo_classes_go_by_their_names_wherever_the_list_is() {
    let lists = [
        ("classes.txt", "\u{feff}weed\r\nleek\r\n"),
        ("classes.txt", "weed\rleek\r"),
        ("labels/classes.txt", "0 weed\n1 leek"),
        ("data.yaml", "nc: 2\nnames: ['weed', \"leek\"]\nval: x"),
        ("cfg/leeks.yml", "names:\n- weed # not leek\n- leek\n"),
        ("../data.yaml", "names: {'1': leek, '0': Weeds}"),
        ("../../obj.names", "weed\nleek"),
    ];
    for list in lists {
        assert_eq!(classes(&labels(&[list, ("labels/a.txt", BOXES)]).unwrap()), [Class::Weed, Class::Crop], "{list:?}");
    }
    let disagreeing = [("classes.txt", "weed\nleek"), ("data.yaml", "names: [leek, weed]"), ("labels/a.txt", BOXES)];
    assert_names(&labels(&disagreeing).unwrap_err(), &["classes.txt", "data.yaml"]);
}

#[test]
fn a_class_in_doubt_is_named_and_a_flag_settles_it() {
    for (list, [first, second]) in [("notes.md", ["0", "1"]), ("classes.txt", ["thistle", "non-weed"])] {
        let (_temporary, folder) = folder_with(&files(&[("a.jpg", ""), ("a.txt", BOXES), (list, "thistle\nnon-weed")]));
        let with = |settled: &[(&str, Class)]| read(std::slice::from_ref(&folder), settled);
        assert_names(&with(&[]).err().unwrap(), &[&format!("{first:?}"), &format!("{second:?}"), "--weed-class"]);
        let settled = with(&[(first, Class::Weed), (second, Class::Crop)]).unwrap();
        assert_eq!(classes(&settled.photos[0].labels(SIZE).unwrap()), [Class::Weed, Class::Crop]);
        assert_names(&with(&[("thisle", Class::Weed)]).err().unwrap(), &["no class \"thisle\"", first]);
        assert_names(&with(&[(first, Class::Weed), (first, Class::Crop)]).err().unwrap(), &["two different"]);
    }
}

#[test]
fn only_masks_of_nothing_but_0_1_and_2_need_no_names() {
    let taken = |values: [u8; 2], list: &str| {
        let pixels: Vec<u8> =
            (0..SIZE.0 * SIZE.1).map(|at| [0, values[0], 0, values[1]][at as usize / 2500 % 4]).collect();
        let mut all = files(&[("images/a.png", ""), (if list.is_empty() { "notes.md" } else { "classes.txt" }, list)]);
        all.push(("masks/a.png".into(), png(ColorType::Grayscale, BitDepth::Eight, Vec::new(), &pixels)));
        let (_temporary, folder) = folder_with(&all);
        read(&[folder], &[])
            .map(|dataset| Vec::from_iter(dataset.classes.into_iter().map(|it| (it.taken_as, it.count))))
    };
    assert_eq!(taken([1, 2], ""), Ok(vec![(Class::Crop, 2), (Class::Weed, 2)]));
    assert_eq!(taken([1, 2], "leek\nweed"), taken([1, 2], ""));
    assert_eq!(taken([1, 1], "_background_\nweed\nleek"), Ok(vec![(Class::Weed, 4)]));
    assert_names(&taken([1, 2], "weed\nleek").unwrap_err(), &["\"1\"", "\"2\""]);
    assert_names(&taken([1, 3], "").unwrap_err(), &["\"1\"", "\"3\""]);
    assert_names(&taken([255, 255], "").unwrap_err(), &["\"255\""]);
}

#[test]
fn a_bad_label_is_named_with_its_place() {
    let row = |row: &str| format!("{HEADER},left,top,right,bottom\r\n{row}");
    let cases: [(&str, &str, &[&str]); 15] = [
        ("notes.md", "", &["stems.csv", "masks"]),
        ("stems.csv", &row("a,crop,201,5"), &["stems.csv: line 2"]),
        ("stems.csv", &row("a,crop,1,1\r\na,weed,1,NaN"), &["line 3", "NaN"]),
        ("stems.csv", &row("a,weed,2,3,4,2,1,5"), &["line 2", "box"]),
        ("stems.csv", &row("a,wed,2,3"), &["\"wed\""]),
        ("stems.csv", "image,class,x,y", &["stem_x"]),
        ("labels/a.txt", "0 .5 .5 .1 .1\n7 .5 .5 .1 .1", &["a.txt: line 2", "\"7\""]),
        ("labels/a.txt", "0 50 25 10 10", &["a.txt: line 1"]),
        ("labels/a.txt", "0 .5 .5", &["a.txt: line 1"]),
        ("labels/a.txt", &"0 .5 .5 .1 .1 .5 .5\n".repeat(3), &["a.txt", "kpt_shape"]),
        ("images/a.json", r#"{"shapes": [], "imageWidth": 100, "imageHeight": 200}"#, &["a.json", "100 × 200", "EXIF"]),
        (
            "images/a.json",
            r#"{"shapes": [{"label": "", "points": [], "shape_type": "star"}]}"#,
            &["a.json: shape 1", "star"],
        ),
        ("coco.json", r#"{"images": [{"id": 1, "file_"#, &["coco.json", "cut short"]),
        (
            "coco.json",
            r#"{"images": [], "categories": [], "annotations": [{"bbox": [1, 1, 1, 1]}]}"#,
            &["annotation 1", "image_id"],
        ),
        ("a.xml", "<annotation>\n<object><name>weed</name></object></annotation>", &["a.xml: line 2", "bndbox"]),
    ];
    for (name, text, named) in cases {
        assert_names(&labels(&[("classes.txt", "crop\nweed"), (name, text)]).unwrap_err(), named);
    }
}

#[test]
fn tables_are_read_as_spreadsheets_save_them() {
    let european =
        "\u{feff}sep=;\r\nPlot 4, June\r\nClass; Image;stem_x;stem_y\r\nWeed;C:\\field\\A.JPG;1,5;2\r\n;;;\r\n";
    let mut all = files(&[("a.jpg", "")]);
    all.push(("stems.csv".into(), european.encode_utf16().flat_map(u16::to_le_bytes).collect()));
    let (_temporary, folder) = folder_with(&all);
    let [label] = &read(&[folder], &[]).unwrap().photos[0].labels(SIZE).unwrap()[..] else { panic!("not one label") };
    assert_eq!((label.class, label.stem, label.line), (Class::Weed, Some([1.5, 2.0]), Some(4)));
}

#[test]
fn turned_and_round_shapes_lie_where_their_tools_draw_them() {
    let studio = |value: &str| {
        let result = format!(r#"{{"id": "r", "original_width": 200, "original_height": 100, "value": {{{value}}}}}"#);
        let choice = r#"{"id": "r", "value": {"choices": ["weed"]}}"#;
        format!(
            r#"[{{"data": {{"img": "/data/local-files/?d=x/a.jpg"}}, "annotations": [{{"result": [{result}, {choice}]}}]}}]"#
        )
    };
    let cvat =
        |shape: &str| format!(r#"<annotations><image name="a.jpg"><tag label="sunny"/>{shape}</image></annotations>"#);
    let labelme = |kind: &str, points: &str| {
        format!(r#"{{"shapes": [{{"label": "weed", "shape_type": "{kind}", "points": {points}}}]}}"#)
    };
    let cases = [
        ("a.json", studio(r#""x": 30, "y": 30, "width": 20, "height": 20, "rotation": 90"#)),
        ("a.json", studio(r#""x": 25, "y": 50, "radiusX": 5, "radiusY": 20"#)),
        ("a.xml", cvat(r#"<box label="weed" xtl="30" ytl="40" xbr="70" ybr="60" rotation="90"/>"#)),
        ("a.xml", cvat(r#"<ellipse label="weed" cx="50" cy="50" rx="20" ry="10" rotation="270"/>"#)),
        ("a.xml", cvat(r#"<mask label="weed" rle="0, 800" left="40" top="30" width="20" height="40"/>"#)),
        ("a.json", labelme("oriented_rectangle", "[[40, 50], [50, 30], [60, 50], [50, 70]]")),
        ("a.json", labelme("linestrip", "[[40, 30], [60, 70]]")),
    ];
    for (name, text) in cases {
        let [label] = &labels(&[(name, &text)]).unwrap()[..] else { panic!("not one label in {text}") };
        let along =
            |axis: usize| label.region.iter().flat_map(Region::points).map(move |point| point[axis].round() as i32);
        assert_eq!(
            [0, 1].map(|axis| along(axis).min().zip(along(axis).max())),
            [Some((40, 60)), Some((30, 70))],
            "{text}"
        );
        assert_eq!(label.class, Class::Weed);
    }
}

#[test]
fn photographs_without_a_label_show_no_crop_unless_they_are_most_of_their_folder() {
    let kept = |rows: &str| {
        let table = format!("{HEADER}\n{rows}");
        let (_temporary, folder) =
            folder_with(&files(&[("a.jpg", ""), ("b.JPG", ""), ("c.png", ""), ("stems.csv", &table)]));
        let dataset = read(&[folder], &[]).unwrap();
        (dataset.photos.len(), dataset.warnings.concat())
    };
    assert_eq!(kept("a,crop,1,1\nb,,,\nc,crop,1,1"), (3, String::new()));
    let (count, warning) = kept("a,crop,1,1\nb,crop,1,1");
    assert!(count == 3 && warning.contains("c.png") && !warning.contains("b.JPG"), "{warning}");
    let (count, warning) = kept("a,crop,1,1");
    assert!(count == 1 && warning.contains("b.JPG") && warning.contains("c.png"), "{warning}");
}

#[test]
fn every_file_that_is_not_used_is_named() {
    let table = format!("{HEADER}\na,crop,1,1\nghost,crop,1,1");
    let unused =
        ["labels/a.txt", "labels/gone.txt", "images/phone.HEIC", "marked/a.jpg", "createml.json", "masks/lost.png"];
    let mut all = files(&[
        ("images/a.jpg", ""),
        ("stems.csv", &table),
        ("README.txt", "Leeks"),
        ("m.mistakes/weeds-1-a.jpg", ""),
    ]);
    all.extend(files(&unused.map(|name| (name, if name.ends_with("json") { "[{}]" } else { BOXES }))));
    for (_temporary, path) in [folder_with(&all), zip_with(&all)] {
        let dataset = read(&[path], &[]).unwrap();
        assert!(dataset.photos.len() == 1 && dataset.photos[0].path().ends_with("images/a.jpg"));
        let warnings = dataset.warnings.concat();
        assert_names(&warnings, &unused.map(|name| name.rsplit('/').next().unwrap()));
        assert!(
            warnings.contains("ghost") && !warnings.contains("README") && !warnings.contains("weeds-1"),
            "{warnings}"
        );
    }
    assert_names(&dataset_error(&[("phone.heic", "")]), &["phone.heic", "convert them to JPEG"]);
}

fn dataset_error(texts: &[(&str, &str)]) -> String {
    let (_temporary, folder) = folder_with(&files(texts));
    read(&[folder], &[]).err().unwrap()
}

#[test]
fn labels_find_their_photographs_in_another_path_and_never_in_another_split() {
    let (_photos, photos) = folder_with(&files(&[("a.jpg", "")]));
    let (_export, export) = zip_with(&files(&[("obj_train_data/a.txt", BOXES), ("obj.names", "weed\nleek")]));
    assert_eq!(
        classes(&read(&[photos, export], &[]).unwrap().photos[0].labels(SIZE).unwrap()),
        [Class::Weed, Class::Crop]
    );

    let split = [("images/val/a.jpg", ""), ("labels/val/a.txt", BOXES), ("data.yaml", "names: [weed, leek]")];
    let (_temporary, folder) = folder_with(&files(&split));
    assert_eq!(read(&[folder.join("images/val")], &[]).unwrap().classes.len(), 2);
    assert_names(
        &dataset_error(&[("images/train/a.jpg", ""), split[1], split[2]]),
        &["none of its photographs", "a.txt"],
    );
    assert_names(&dataset_error(&[("x/a.jpg", ""), ("y/a.jpg", ""), ("a.txt", BOXES)]), &["x/a.jpg", "y/a.jpg"]);
}
