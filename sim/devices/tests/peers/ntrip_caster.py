"""RTKLIB's caster with the stream FARM, for the user `grower` with the password `sesame-7`. It prints its address.

`str2str` listens on every interface, so it runs in a network namespace of its own, and a Unix socket leads there.
Each line on standard input cuts all connections.
"""

import contextlib
import json
import select
import socket
import subprocess
import sys
import tempfile
import threading
import time

from pyrtcm import calc_crc24q

connections = []


def join(near, far):
    connections.append(near)
    with near, far, contextlib.suppress(OSError):
        while data := (source := select.select([near, far], [], [])[0][0]).recv(4096):
            (far if source is near else near).sendall(data)


def relay(listener, family, target):
    while True:
        near = listener.accept()[0]
        far = socket.socket(family)
        far.connect(target)
        threading.Thread(target=join, args=(near, far), daemon=True).start()


def feed(caster):
    """Message 1005, a base station's position, here at the Earth's centre."""
    body = bytes([0xD3, 0, 19, 0x3E, 0xD0]) + bytes(17)
    while True:
        caster.stdin.write(body + calc_crc24q(body).to_bytes(3))
        caster.stdin.flush()
        time.sleep(0.2)


if len(sys.argv) > 1:
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    out = ["str2str", "-out", "ntripc://grower:sesame-7@:2101/FARM"]
    caster = subprocess.Popen(out, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
    threading.Thread(target=feed, args=(caster,), daemon=True).start()
    while socket.socket().connect_ex(("127.0.0.1", 2101)):
        time.sleep(0.05)
    door = socket.create_server(sys.argv[1], family=socket.AF_UNIX)
    threading.Thread(target=relay, args=(door, socket.AF_INET, ("127.0.0.1", 2101)), daemon=True).start()
    print(flush=True)
    sys.stdin.read()
    caster.kill()
else:
    with tempfile.TemporaryDirectory() as folder:
        inside = ["unshare", "--map-root-user", "--net", sys.executable, __file__, f"{folder}/door"]
        with subprocess.Popen(inside, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as namespace:
            assert namespace.stdout.readline()
            listener = socket.create_server(("127.0.0.1", 0))
            threading.Thread(target=relay, args=(listener, socket.AF_UNIX, inside[-1]), daemon=True).start()
            print(json.dumps({"address": f"127.0.0.1:{listener.getsockname()[1]}"}), flush=True)
            for _ in sys.stdin:
                for connection in connections:
                    with contextlib.suppress(OSError):
                        connection.shutdown(socket.SHUT_RDWR)
