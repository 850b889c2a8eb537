#!/usr/bin/env python3
"""Serves a RealSense camera's frames to weedpack: colour, aligned depth, intrinsics and the moment of exposure.

It needs only pyrealsense2. Version 2.54.2 is the last that sees an L515; the D400 family works with any.
docs/robot-toml.md describes the protocol.
"""

from __future__ import annotations

import argparse
import contextlib
import faulthandler
import json
import os
import socket
import socketserver
import sys
import threading
import time
from dataclasses import dataclass
from typing import Any

import pyrealsense2 as rs

VERSION = 1
LONGEST_LINE = 4096
FRAME_TIMEOUT_MS = 3000
# Cameras take seconds to start. This stays under the watchdog of the systemd unit.
START_TIMEOUT_MS = 12000
# librealsense projects with the same forward formula under all of these names.
BROWN_CONRADY = (
    rs.distortion.none,
    rs.distortion.brown_conrady,
    rs.distortion.modified_brown_conrady,
    rs.distortion.inverse_brown_conrady,
)


@dataclass
class Shot:
    description: dict[str, Any]
    exposed: float
    pixels: list[bytes]


class Camera:
    """Opened on first use and again after any error, so that it may be plugged in at any time."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.lock = threading.Lock()
        self.align = rs.align(rs.stream.color)
        self.pipeline: Any = None

    def shoot(self, asked: float, with_pixels: bool) -> Shot:
        with self.lock:
            try:
                if not self.pipeline:
                    self.pipeline = self.open()
                    self.pipeline.wait_for_frames(START_TIMEOUT_MS)
                frames, exposed = self.next_frames(asked)
                colour = frames.get_color_frame()
                description = describe(colour, frames.get_depth_frame())
                parts = [colour, self.align.process(frames).get_depth_frame()] if with_pixels else []
                return Shot(description, exposed, [bytes(part.get_data()) for part in parts])
            except RuntimeError:
                self.close()
                raise

    def open(self) -> Any:
        options = self.options
        config = rs.config()
        pipeline = rs.pipeline()
        if options.recording:
            config.enable_device_from_file(options.recording, repeat_playback=True)
        else:
            found = choose(rs.context().query_devices(), options.serial)
            config.enable_device(found.get_info(rs.camera_info.serial_number))
            depth = options.depth or depth_size(found, options.colour)
            config.enable_stream(rs.stream.color, *options.colour, rs.format.rgb8, options.fps)
            config.enable_stream(rs.stream.depth, *depth, rs.format.z16, options.fps)
        device = pipeline.start(config).get_device()
        if not options.recording:
            tune(device)
        return pipeline

    def close(self) -> None:
        pipeline = self.pipeline
        self.pipeline = None
        try:
            if pipeline:
                pipeline.stop()
        except RuntimeError:
            pass  # It has been unplugged.

    def next_frames(self, asked: float) -> tuple[Any, float]:
        """Skips what was exposed before the question, which would show the robot where it no longer is."""
        deadline = time.monotonic() + FRAME_TIMEOUT_MS / 1000
        while time.monotonic() < deadline:
            frames = self.pipeline.wait_for_frames(FRAME_TIMEOUT_MS)
            if frames.get_color_frame() and frames.get_depth_frame():
                age = 0.0 if self.options.recording else age_of(frames.get_color_frame())
                exposed = time.monotonic() - age - self.options.latency_ms / 1000
                if exposed >= asked:
                    return frames, exposed
        raise RuntimeError("the camera sends no fresh frames")


def choose(devices: Any, serial: str | None) -> Any:
    for device in devices:
        if serial in (None, device.get_info(rs.camera_info.serial_number)):
            return device
    raise RuntimeError(
        f"no camera{f' {serial}' if serial else ''} is plugged in, or this user may not open it: install"
        " 60-weedpack.rules. An L515 needs pyrealsense2 2.54.2 or older"
    )


def depth_size(device: Any, colour: tuple[int, int]) -> tuple[int, int]:
    """A D405 takes its colour from the depth's own sensor, which runs at one size."""
    kinds = [{profile.stream_type() for profile in sensor.get_stream_profiles()} for sensor in device.query_sensors()]
    return colour if any({rs.stream.color, rs.stream.depth} <= streams for streams in kinds) else (640, 480)


def tune(device: Any) -> None:
    for sensor in device.query_sensors():
        if sensor.supports(rs.option.global_time_enabled):
            sensor.set_option(rs.option.global_time_enabled, 1)
    if "L515" in device.get_info(rs.camera_info.name):
        # The ground is barely beyond its least range.
        device.first_depth_sensor().set_option(rs.option.visual_preset, int(rs.l500_visual_preset.short_range))


def age_of(frame: Any) -> float:
    """A stamp on the camera's own clock says nothing here, so the frame's arrival stands in for it."""
    if frame.get_frame_timestamp_domain() == rs.timestamp_domain.hardware_clock:
        stamp_ms = frame.get_frame_metadata(rs.frame_metadata_value.time_of_arrival)
    else:
        stamp_ms = frame.get_timestamp()
    return max(0.0, time.time() - float(stamp_ms) / 1000) + exposure_to_stamp_s(frame)


def exposure_to_stamp_s(frame: Any) -> float:
    """A frame is stamped when its readout starts. Its metadata may also give the middle of its exposure."""
    keys = rs.frame_metadata_value.frame_timestamp, rs.frame_metadata_value.sensor_timestamp
    if not all(frame.supports_frame_metadata(key) for key in keys):
        return 0.0
    readout_us, exposure_us = (int(frame.get_frame_metadata(key)) for key in keys)
    # The camera's clock has 32 bits, and some cameras stamp the two the other way round.
    seconds = (readout_us - exposure_us) % 2**32 / 1e6
    return seconds if seconds < 1 else 0.0


def describe(colour: Any, depth: Any) -> dict[str, Any]:
    lens = colour.profile.as_video_stream_profile().get_intrinsics()
    if colour.profile.format() != rs.format.rgb8:
        raise RuntimeError(f"its colour is {colour.profile.format()}: record it as RGB8")
    if lens.model not in BROWN_CONRADY:
        raise RuntimeError(f"weedpack cannot undo the lens's {lens.model}")
    return {
        "width": lens.width,
        "height": lens.height,
        "fx": lens.fx,
        "fy": lens.fy,
        "cx": lens.ppx,
        "cy": lens.ppy,
        "distortion": [0.0] * 5 if lens.model == rs.distortion.none else list(lens.coeffs),
        "metres_per_count": depth.get_units(),
    }


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    camera: Camera

    def service_actions(self) -> None:
        """A call that hangs inside librealsense keeps the lock, and the bridge is then restarted."""
        if self.camera.lock.acquire(timeout=0.1):
            self.camera.lock.release()
            tell_systemd(b"WATCHDOG=1")
            feed_own_watchdog()


def feed_own_watchdog() -> None:
    """A container has no systemd. This timer ends the process even while a hung call holds the interpreter."""
    patience_s = os.environ.get("WEEDPACK_WATCHDOG_S")
    if patience_s:
        faulthandler.dump_traceback_later(float(patience_s), exit=True)


def tell_systemd(message: bytes) -> None:
    path = os.environ.get("NOTIFY_SOCKET")
    if path:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager, contextlib.suppress(OSError):
            manager.sendto(message, socket.MSG_DONTWAIT, "\0" + path[1:] if path.startswith("@") else path)


class Handler(socketserver.StreamRequestHandler):
    server: Server
    timeout = 10
    disable_nagle_algorithm = True

    def handle(self) -> None:
        try:
            answer, pixels = self.answer(self.rfile.readline(LONGEST_LINE))
            self.wfile.write(json.dumps({"version": VERSION, **answer}).encode() + b"\n")
            for part in pixels:
                self.wfile.write(part)
        except OSError:
            pass  # The agent hangs up when it is told to stop.

    def answer(self, line: bytes) -> tuple[dict[str, Any], list[bytes]]:
        asked = time.monotonic()
        camera = self.server.camera
        try:
            question = json.loads(line)
            version = question["version"]
            with_pixels = bool(question["pixels"])
        except (ValueError, KeyError, TypeError):
            return {"error": "that is not a question of the bridge's protocol"}, []
        if version != VERSION:
            return {"error": f"the bridge speaks version {VERSION}"}, []
        try:
            shot = camera.shoot(asked, with_pixels)
        except RuntimeError as error:
            return {"error": str(error)}, []
        now = time.monotonic()
        timing = {"age_s": now - shot.exposed, "held_s": now - asked, "recorded": bool(camera.options.recording)}
        return {"frame": {**shot.description, **timing}}, shot.pixels


def address(text: str) -> tuple[str, int]:
    host, port = text.rsplit(":", 1)
    if not host or not 0 <= int(port) < 65536:
        raise ValueError(text)
    return host, int(port)


def size(text: str) -> tuple[int, int]:
    width, height = text.split("x")
    return int(width), int(height)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--listen", type=address, required=True, metavar="HOST:PORT", help="there is no login")
    parser.add_argument("--serial", help="which camera, if there are several")
    parser.add_argument("--colour", type=size, default="1280x720", metavar="WxH", help="default: %(default)s")
    parser.add_argument("--depth", type=size, metavar="WxH", help="default: 640x480, or the colour's on a D405")
    parser.add_argument("--fps", type=int, default=30, help="default: %(default)s")
    parser.add_argument("--latency-ms", type=float, default=0, help="from a frame's exposure to its time stamp")
    parser.add_argument("--recording", metavar="FILE.bag", help="play this in a loop in place of a camera")
    options = parser.parse_args()
    try:
        server = Server(options.listen, Handler)
    except OSError as error:
        print(f"error: cannot listen on {options.listen[0]}:{options.listen[1]}: {error}", file=sys.stderr)
        return 2
    server.camera = Camera(options)
    try:
        server.camera.shoot(time.monotonic(), with_pixels=False)
    except RuntimeError as error:
        if options.recording:
            print(f"error: cannot play {options.recording}: {error}", file=sys.stderr)
            return 2
        print(f"warning: {error}", file=sys.stderr)
    print(f"{options.listen[0]}:{server.server_address[1]}", flush=True)
    tell_systemd(b"READY=1")
    try:
        server.serve_forever()
    except KeyboardInterrupt:
        server.camera.close()
    return 0


if __name__ == "__main__":
    sys.exit(main())
