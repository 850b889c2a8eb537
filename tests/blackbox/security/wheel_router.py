"""Runs the router that the eclipse-zenoh wheel holds, for where no zenohd is installed."""

import signal
import sys

import zenoh

with zenoh.open(zenoh.Config.from_file(sys.argv[1])):
    signal.pause()
