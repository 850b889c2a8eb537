"""A moving base and its rover, on pyubx2 and pynmea2. The base has a fix only while it is fed RTCM.

`ublox_pair.py fed|unfed`: it prints both addresses, and then a line for each valid RTCM message that it gets.
"""

import datetime
import json
import socket
import sys
import threading
import time

import pynmea2
from pyubx2 import GET, UBXMessage, UBXReader

fed_at = float("inf") if sys.argv[1] == "fed" else 0.0


def gga(quality):
    stamp = datetime.datetime.now(datetime.UTC).strftime("%H%M%S.%f")[:9]
    fields = (stamp, "5215.6000000", "N", "00534.2000000", "E", quality, "18", "0.6", "10", "M", "46", "M", "1.0", "1")
    return pynmea2.GGA("GN", "GGA", fields).render(newline=True).encode()


def vector(is_moving, heading):
    flags = {"gnssFixOK": 1, "diffSoln": 1, "relPosValid": 1, "carrSoln": 2, "relPosHeadingValid": 1}
    # The bytes of this length are a line feed and a dollar sign.
    fields = {"version": 1, "relPosLength": 0x240A, "relPosHeading": heading, "isMoving": is_moving}
    return UBXMessage("NAV", "NAV-RELPOSNED", GET, **fields, **flags).serialize()


def listen(connection):
    global fed_at
    for _, message in UBXReader(connection.makefile("rb"), quitonerror=0):
        if message is not None:
            fed_at = time.monotonic()
            print(json.dumps({"rtcm": message.identity}), flush=True)


def talk(connection, epoch):
    threading.Thread(target=listen, args=(connection,), daemon=True).start()
    try:
        while True:
            connection.sendall(epoch())
            time.sleep(0.1)
    except OSError:
        connection.close()


def serve(epoch):
    listener = socket.create_server(("127.0.0.1", 0))

    def accept():
        while True:
            threading.Thread(target=talk, args=(listener.accept()[0], epoch), daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    return f"127.0.0.1:{listener.getsockname()[1]}"


base = serve(lambda: vector(0, 12.0) + gga("4" if time.monotonic() < fed_at + 5 else "1"))
rover = serve(lambda: gga("4") + vector(1, 123.45678))
print(json.dumps({"base": base, "rover": rover, "frame": list(vector(1, 123.45678))}), flush=True)
sys.stdin.read()
