# shellcheck shell=bash
# pyrealsense2 loads libusb even to play a recording.
if ! "$WEEDPACK_TEST_PYTHON" -c 'import ctypes; ctypes.CDLL("libusb-1.0.so.0")' 2>/dev/null; then
  if [ "$(id -u)" = 0 ]; then
    apt-get update -qq && apt-get install -y -qq libusb-1.0-0
  else
    echo "the camera bridge's test needs libusb: install libusb-1.0-0" >&2
  fi
fi
# RTKLIB's NTRIP caster, and `ip` for the network namespace that it runs in.
if ! command -v str2str > /dev/null || ! command -v ip > /dev/null; then
  if [ "$(id -u)" = 0 ]; then
    apt-get update -qq && apt-get install -y -qq --no-install-recommends rtklib iproute2
  else
    echo "the NTRIP test needs RTKLIB's str2str: install rtklib and iproute2" >&2
  fi
fi
