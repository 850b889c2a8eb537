"""Records librealsense's software device to the file that is named, and prints what a reader of it should find.

Its depth has an L515's unit, and another size and lens than its colour, so that it has to be aligned.
"""

import json
import sys
import time

import numpy as np
import pyrealsense2 as rs


def stream(sensor, uid, kind, pixel_format, bpp, size, focal, model, coeffs):
    lens = rs.intrinsics()
    lens.width, lens.height = size
    lens.fx = focal
    lens.fy = focal + 1
    lens.ppx = size[0] / 2
    lens.ppy = size[1] / 2 - 2
    lens.model = model
    lens.coeffs = coeffs
    video = rs.video_stream()
    video.type = kind
    video.fmt = pixel_format
    video.bpp = bpp
    video.uid = uid
    video.fps = 30
    video.intrinsics = lens
    video.width, video.height = size
    return sensor.add_video_stream(video, True).as_video_stream_profile()


def feed(sensor, profile, pixels, number):
    frame = rs.software_video_frame()
    frame.pixels = pixels
    frame.stride = pixels.strides[0]
    frame.bpp = pixels.strides[1]
    frame.timestamp = 1000 + number * 1000 / 30
    frame.domain = rs.timestamp_domain.hardware_clock
    frame.frame_number = number
    frame.profile = profile
    sensor.on_video_frame(frame)


device = rs.software_device()
depth_sensor = device.add_sensor("Depth")
colour_sensor = device.add_sensor("Color")
coeffs = [0.1, -0.2, 0.002, -0.001, 0.1]
depth = stream(depth_sensor, 0, rs.stream.depth, rs.format.z16, 2, (160, 120), 100, rs.distortion.none, [0] * 5)
colour = stream(
    colour_sensor, 1, rs.stream.color, rs.format.rgb8, 3, (320, 180), 230, rs.distortion.brown_conrady, coeffs
)
depth_sensor.add_read_only_option(rs.option.depth_units, 0.00025)
baseline = rs.extrinsics()
baseline.rotation = [1, 0, 0, 0, 1, 0, 0, 0, 1]
baseline.translation = [0.02, 0, 0]
depth.register_extrinsics_to(colour, baseline)

# Ground at 0.5 m, and a red block 0.3 m from the depth camera.
counts = np.full((120, 160), 2000, np.uint16)
counts[40:50, 100:110] = 1200
block = rs.rs2_transform_point_to_point(
    baseline, rs.rs2_deproject_pixel_to_point(depth.get_intrinsics(), [105, 45], 0.3)
)
column, row = rs.rs2_project_point_to_pixel(colour.get_intrinsics(), block)
rgb = np.full((180, 320, 3), (10, 20, 30), np.uint8)
rgb[round(row) - 3 : round(row) + 4, round(column) - 3 : round(column) + 4] = (200, 0, 0)

recorder = rs.recorder(sys.argv[1], device)
sensors = recorder.query_sensors()
for sensor, profile in zip(sensors, (depth, colour), strict=True):
    sensor.open(profile)
    sensor.start(lambda frame: None)
for number in range(1, 16):
    feed(depth_sensor, depth, counts, number)
    feed(colour_sensor, colour, rgb, number)
    time.sleep(1 / 30)
for sensor in sensors:
    sensor.stop()
    sensor.close()
del sensor, sensors, recorder
print(json.dumps({"point": block, "pixel": [column, row]}))
