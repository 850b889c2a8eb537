use std::fs;

use geo::{BoundingRect, Rect};

use super::*;

/// Whether it is crop, its stem, and the bounds of its outline.
type Plant = (bool, Option<[f64; 2]>, Option<Rect>);

/// The marks of `a.png`, of 200 × 100 pixels, in a folder with these files.
fn marks(files: &[(&str, &str)]) -> Result<Vec<Plant>, String> {
    let (photos, _, _folder) = folder_with(&[&[("images/a.png", "")], files].concat())?;
    let marks = photos[0].marks((200, 100)).map_err(|error| error.to_string())?;
    Ok(marks
        .into_iter()
        .map(|mark| (mark.class == Class::Crop, mark.stem, mark.outline.and_then(|it| it.bounding_rect())))
        .collect())
}

fn folder_with(files: &[(&str, &str)]) -> Result<(Vec<Labelled>, Vec<String>, tempfile::TempDir), String> {
    let folder = tempfile::tempdir().unwrap();
    let mut warnings = Vec::new();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(&path, text)).unwrap();
    }
    let photos = find(folder.path(), &mut warnings).map_err(|error| error.to_string())?;
    Ok((photos, warnings, folder))
}

#[test]
fn every_format_gives_the_same_plants() {
    let stem = Some([50.0, 25.0]);
    let bounds = Some(Rect::new([25.0, 0.0], [75.0, 50.0]));
    assert_eq!(
        marks(&[("stems.csv", "image,class,stem_x,stem_y\nimages/a.png,crop,50,25")]),
        Ok(vec![(true, stem, None)])
    );
    let labelme = r#"{"shapes": [{"label": "Leek", "points": [[50, 25]], "shape_type": "point"},
        {"label": "grass_weed", "points": [[75, 0], [25, 50]], "shape_type": "rectangle"},
        {"label": "crop", "points": [[50, 25], [50, 50]], "shape_type": "circle"},
        {"label": "crop", "points": [[25, 0], [75, 0], [50, 50]]}], "imageWidth": 200, "imageHeight": 100}"#;
    let plants = vec![(true, stem, None), (false, None, bounds), (true, None, bounds), (true, None, bounds)];
    assert_eq!(marks(&[("images/a.json", labelme)]), Ok(plants));
    let yolo = "\u{feff}0 .25 .25 .25 .5\r\n\r\n1 .25 .25 .25 .5 .25 .25 2\r\n0 .125 0 .375 0 .25 .5";
    assert_eq!(
        marks(&[("labels/a.txt", yolo)]),
        Ok(vec![(true, None, bounds), (false, stem, bounds), (true, None, bounds)])
    );
}

#[test]
fn yolo_classes_go_by_their_names() {
    let lists = [
        ("classes.txt", "weed\nleek\n"),
        ("data.yaml", "nc: 2\nnames: ['weed', \"leek\"]\nval: x"),
        ("data.yaml", "names:\n- weed # not leek\n- leek\n"),
        ("data.yaml", "path: .\nnames:\n  0: Weeds\n  1: leek\nkpt_shape: [1, 3]"),
    ];
    for list in lists {
        let marks = marks(&[list, ("labels/a.txt", "0 .5 .5 .1 .1\n1 .5 .5 .1 .1")]).unwrap();
        assert_eq!([marks[0].0, marks[1].0], [false, true], "{list:?}");
    }
}

#[test]
fn a_bad_label_is_named_with_its_place() {
    let cases: [(&str, &str, &[&str]); 7] = [
        ("notes.md", "", &["stems.csv", "masks/"]),
        ("stems.csv", "image,class,stem_x,stem_y\na,crop,201,5", &["stems.csv: line 2"]),
        ("labels/a.txt", "0 .5 .5 .1 .1\n7 .5 .5 .1 .1", &["a.txt: line 2", "\"7\""]),
        ("labels/a.txt", "0 50 25 10 10", &["a.txt: line 1"]),
        ("labels/a.txt", "0 .5 .5", &["a.txt: line 1"]),
        ("images/a.json", r#"{"shapes": [], "imageWidth": 100, "imageHeight": 200}"#, &["a.json", "100 × 200"]),
        (
            "images/a.json",
            r#"{"shapes": [{"label": "", "points": [], "shape_type": "line"}]}"#,
            &["a.json", "\"line\""],
        ),
    ];
    for (name, text, named) in cases {
        let said = marks(&[(name, text)]).unwrap_err();
        assert!(named.iter().all(|part| said.contains(part)), "{said}");
    }
}

#[test]
fn photographs_without_a_label_show_no_crop_unless_they_are_most() {
    let kept = |rows: &str| {
        let table = format!("image,class,stem_x,stem_y\n{rows}");
        let (photos, warnings, _) =
            folder_with(&[("a.jpg", ""), ("b.JPG", ""), ("c.png", ""), ("stems.csv", &table)]).unwrap();
        (photos.len(), warnings.concat())
    };
    assert_eq!(kept("a,crop,1,1\nb,,,\nc,crop,1,1"), (3, String::new()));
    let (count, warning) = kept("a,crop,1,1\nb,crop,1,1");
    assert!(count == 3 && warning.contains("c.png") && !warning.contains("b.JPG"), "{warning}");
    let (count, warning) = kept("a,crop,1,1");
    assert!(count == 1 && warning.contains("b.JPG, c.png"), "{warning}");
    assert!(kept("a,crop,1,1\nghost,crop,1,1").1.contains("ghost"));
}
