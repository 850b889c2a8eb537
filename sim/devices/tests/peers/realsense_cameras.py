"""Shows the bridge librealsense's software devices, shaped like a D405 and a D435, and prints what it makes of them."""

import argparse
import json
import sys
import time
from pathlib import Path

import numpy as np
import pyrealsense2 as rs

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).parents[4] / "agent/hardware/bridge"))
import camera_bridge as bridge


def add_stream(sensor, kind, pixel_format, bpp):
    video = rs.video_stream()
    video.type = kind
    video.fmt = pixel_format
    video.bpp = bpp
    video.uid = bpp
    video.fps = 30
    video.width = 8
    video.height = 6
    return sensor.add_video_stream(video, True).as_video_stream_profile()


def camera(has_colour_sensor):
    device = rs.software_device()
    depth = device.add_sensor("Stereo Module")
    colour = device.add_sensor("RGB Camera") if has_colour_sensor else depth
    add_stream(depth, rs.stream.depth, rs.format.z16, 2)
    return device, colour, add_stream(colour, rs.stream.color, rs.format.rgb8, 3)


def frame_exposed_before_its_stamp(microseconds):
    _device, sensor, profile = camera(True)
    queue = rs.frame_queue()
    pixels = np.zeros((6, 8, 3), np.uint8)
    sensor.open(profile)
    sensor.start(queue)
    sensor.set_metadata(rs.frame_metadata_value.frame_timestamp, 10_000)
    sensor.set_metadata(rs.frame_metadata_value.sensor_timestamp, (10_000 - microseconds) % 2**32)
    frame = rs.software_video_frame()
    frame.pixels = pixels
    frame.stride = 24
    frame.bpp = 3
    frame.profile = profile
    frame.frame_number = 1
    frame.timestamp = time.time() * 1000 + 5000
    frame.domain = rs.timestamp_domain.global_time
    sensor.on_video_frame(frame)
    age = bridge.age_of(queue.wait_for_frame())
    sensor.stop()
    sensor.close()
    return age


class SlowStarter:
    """A recording whose first frame takes longer than any later one may."""

    def __init__(self, pipeline):
        self.pipeline = pipeline
        self.due = time.monotonic() + 1.5 * bridge.FRAME_TIMEOUT_MS / 1000
        self.stop = pipeline.stop

    def wait_for_frames(self, timeout_ms):
        if self.due - time.monotonic() > timeout_ms / 1000:
            raise RuntimeError("Frame didn't arrive")
        time.sleep(max(0, self.due - time.monotonic()))
        return self.pipeline.wait_for_frames(timeout_ms)


def starts_slowly(recording):
    slow = bridge.Camera(argparse.Namespace(recording=recording, latency_ms=0))
    real_open = slow.open
    slow.open = lambda: SlowStarter(real_open())
    width = slow.shoot(time.monotonic(), False).description["width"]
    slow.close()
    return width


sizes = [bridge.depth_size(camera(has_own)[0], (1280, 720)) for has_own in (False, True)]
print(
    json.dumps({"sizes": sizes, "age_s": frame_exposed_before_its_stamp(16_000), "width": starts_slowly(sys.argv[1])})
)
