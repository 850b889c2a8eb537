"""Sends sentences that pynmea2 writes: `nmea_receiver.py tcp|serial QUALITY ERROR_M`. It prints its address and position."""

import datetime
import json
import os
import socket
import sys
import threading
import time
import tty

import pynmea2

kind, quality, error_m = sys.argv[1:4]


def position():
    stamp = datetime.datetime.now(datetime.UTC).strftime("%H%M%S.%f")[:9]
    place = ("1209.1234567", "S", "04548.7654321", "W")
    return pynmea2.GGA("GN", "GGA", (stamp, *place, quality, "18", "0.6", "712.3", "M", "-9.1", "M", "1.2", "0042"))


def send(write):
    while True:
        gga = position()
        sentences = [
            pynmea2.VTG("GP", "VTG", ("0.0", "T", "", "M", "0.0", "N", "0.0", "K", "D")),
            gga,
            pynmea2.GST("GN", "GST", (gga.data[0], "0.5", "0.01", "0.01", "3.0", error_m, error_m, "0.02")),
            pynmea2.HDT("HE", "HDT", ("271.25", "T")),
        ]
        write(b"\xb5\x62\x01\x07binary" + "".join(s.render(newline=True) for s in sentences).encode())
        time.sleep(0.1)


if kind == "tcp":
    listener = socket.create_server(("127.0.0.1", 0))
    address = f"127.0.0.1:{listener.getsockname()[1]}"
    threading.Thread(target=lambda: send(listener.accept()[0].sendall), daemon=True).start()
else:
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    address = os.ttyname(theirs)
    threading.Thread(target=lambda: send(lambda data: os.write(ours, data)), daemon=True).start()
print(json.dumps({"address": address, "position": [position().longitude, position().latitude]}), flush=True)
sys.stdin.read()
