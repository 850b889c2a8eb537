"""Writes a second input for each kind of labels in `reported/`, from its clean folders. Usage: exports.py REPORTED OUT"""

import json
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

REPORTED, OUT = map(Path, sys.argv[1:3])
NAMES = [f"IMG_{number}" for number in range(4101, 4108)]
WIDTH, HEIGHT = 640, 288
Row = list[str]
Points = list[list[float]]


def put(path: str, content: object) -> Path:
    file = OUT / path
    file.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, Image.Image):
        content.save(file)
    elif isinstance(content, Path):
        shutil.copyfile(content, file)
    else:
        file.write_text(content if isinstance(content, str) else json.dumps(content))
    return file


def photo(name: str) -> Path:
    return REPORTED / f"clean-yolo/images/{name}.jpg"


def photos(folder: str) -> None:
    for name in NAMES:
        put(f"{folder}/{name}.jpg", photo(name))


def rows(source: str, name: str) -> list[Row]:
    return [line.split() for line in (REPORTED / f"{source}/labels/{name}.txt").read_text().splitlines()]


def swapped(row: Row) -> Row:
    return [str(1 - int(row[0])), *row[1:]]


def yolo(source: str, images: str, labels: str, change: Callable[[Row], Row] = swapped) -> None:
    photos(images)
    for name in NAMES:
        put(f"{labels}/{name}.txt", "".join(" ".join(change(row)) + "\r\n" for row in rows(source, name)))


def plain(kind: str, source: str, classes: str = "weed\nmaize", change: Callable[[Row], Row] = swapped) -> None:
    yolo(source, f"{kind}/images", f"{kind}/labels", change)
    put(f"{kind}/classes.txt", classes)


def polygons(name: str) -> list[tuple[str, Points]]:
    def corners(row: Row) -> Points:
        return [[float(x) * WIDTH, float(y) * HEIGHT] for x, y in zip(row[1::2], row[2::2], strict=True)]

    return [(("Corn", "Weeds")[int(row[0])], corners(row)) for row in rows("clean-yolo", name)]


def masks(images: str, pattern: str, change: Callable[[NDArray[Any]], Image.Image]) -> None:
    photos(images)
    for name in NAMES:
        put(pattern.format(name), change(np.asarray(Image.open(REPORTED / f"clean-masks/masks/{name}.png"))))


def zipped(kind: str) -> None:
    archive = Path(shutil.make_archive(str(OUT / "export"), "zip", OUT / kind))
    shutil.rmtree(OUT / kind)
    (OUT / kind).mkdir()
    archive.rename(OUT / kind / "export.zip")


def yolo_kinds() -> None:
    yolo("clean-boxes", "class-list-not-found/images/train", "class-list-not-found/labels/train")
    put("class-list-not-found/config/maize.yml", "names:\n- weed\n- maize\n")
    yolo("clean-yolo", "yaml-names-by-number", "yaml-names-by-number", lambda row: ["73"[int(row[0])], *row[1:]])
    put("yaml-names-by-number/field.yaml", "names: {'7': Maize, '3': weeds}")
    species = "pigweed\nlambsquarters\nmaize"
    plain(
        "species-as-classes",
        "clean-yolo",
        species,
        lambda row: [str(2 if row[0] == "0" else len(row) % 3 % 2), *row[1:]],
    )
    plain("non-weed-class", "clean-yolo", "weed\nNo_Weed")
    plain("yolo-written-by-a-program", "clean-boxes", change=lambda row: [f"{swapped(row)[0]}.0", *row[1:], "9e-01"])
    plain(
        "yolo-keypoint-without-visibility",
        "yolo-keypoint-without-visibility",
        change=lambda row: [*swapped(row), "0", "0"],
    )
    put("yolo-keypoint-without-visibility/pose.yaml", "kpt_shape:\n- 2\n- 2\nnames: [weed, maize]")

    plain("empty-label-files", "clean-boxes")
    for name in NAMES[:2]:
        put(f"empty-label-files/labels/{name}.txt", "\n")
    plain("photos-left-out", "clean-yolo")
    for name, extension in zip(NAMES[:2], ("webp", "tif"), strict=True):
        put(f"photos-left-out/images/{name}.{extension}", Image.open(photo(name)))
        (OUT / f"photos-left-out/images/{name}.jpg").unlink()
    plain("labels-ignore-exif", "clean-yolo")
    exif = Image.Exif()
    exif[0x112] = 6
    for name in NAMES[::6]:
        Image.open(photo(name)).save(OUT / f"labels-ignore-exif/images/{name}.jpg", exif=exif, quality=95)

    for index, name in enumerate(NAMES):
        split = ("train", "val", "test")[index // 3]
        put(f"split-folders/images/{split}/{index % 3}.jpg", photo(name))
        put(f"split-folders/labels/{split}/{index % 3}.txt", REPORTED / f"clean-yolo/labels/{name}.txt")
    put("split-folders/data.yaml", "names:\n  0: crop\n  1: weed\n")
    zipped("split-folders")


def mask_kinds() -> None:
    def with_palette(mask: NDArray[Any]) -> Image.Image:
        image = Image.fromarray(np.array([0, 2, 1], np.uint8)[mask])
        image.putpalette([0, 0, 0, 128, 0, 0, 0, 128, 0])
        return image

    masks(
        "masks-16-bit/img",
        "masks-16-bit/gt/{}.png",
        lambda mask: Image.fromarray(np.array([0, 900, 300], np.uint16)[mask]),
    )
    put("masks-16-bit/_classes.csv", "Pixel Value, Class\n0, background\n300, weed\n900, maize\n")
    masks("masks-palette/JPEGImages", "masks-palette/SegmentationClass/{}.png", with_palette)
    put("masks-palette/class_names.txt", "_background_\nweed\nmaize")
    colours = np.array([[9, 9, 70, 255], [255, 255, 255, 255], [216, 67, 82, 255]], np.uint8)
    masks("masks-in-colour/default", "masks-in-colour/defaultannot/{}.png", lambda mask: Image.fromarray(colours[mask]))
    put("masks-in-colour/label_colors.txt", "216 67 82 weed\n9 9 70 background\n255 255 255 maize\n")
    masks("masks-named-otherwise", "masks-named-otherwise/{}-label.png", Image.fromarray)


def other_kinds() -> None:
    for kind in ("labelme-other-shapes", "coco-json/images/default", "xml-labels/images", "via-labels"):
        photos(kind)
    images, annotations, cvat = [], [], ""
    via = "filename,file_size,region_shape_attributes,region_attributes\n"
    for index, name in enumerate(NAMES):
        images.append({"id": index + 1, "file_name": f"{name}.jpg", "width": WIDTH, "height": HEIGHT})
        cvat += f'<image name="{name}.jpg" width="{WIDTH}" height="{HEIGHT}">'
        shapes = []
        for label, points in polygons(name):
            xs, ys = zip(*points, strict=True)
            box = [[min(xs), min(ys)], [max(xs), min(ys)], [max(xs), max(ys)], [min(xs), max(ys)]]
            kind, corners = ("oriented_rectangle", box) if len(points) <= 5 else ("polygon", points)
            shapes.append({"label": label, "points": corners, "shape_type": kind})
            outline = [at for point in points for at in point]
            annotations.append({"image_id": index + 1, "category_id": len(label), "segmentation": [outline]})
            cvat += f'<box label="{label}" xtl="{min(xs)}" ytl="{min(ys)}" xbr="{max(xs)}" ybr="{max(ys)}"/>'
            cells = [{"name": "polygon", "all_points_x": xs, "all_points_y": ys}, {"species": label}]
            via += f"{name}.jpg,1," + ",".join('"' + json.dumps(cell).replace('"', '""') + '"' for cell in cells) + "\n"
        cvat += "</image>"
        put(f"labelme-other-shapes/{name}.json", {"shapes": shapes})
    categories = [{"id": len(label), "name": label} for label in ("Weeds", "Corn")]
    coco = {"images": images, "annotations": annotations, "categories": categories}
    put("coco-json/annotations/instances_default.json", coco)
    zipped("coco-json")
    put("xml-labels/annotations.xml", f"<annotations>{cvat}</annotations>")
    put("via-labels/via_export_csv.csv", via)


if __name__ == "__main__":
    yolo_kinds()
    mask_kinds()
    other_kinds()
