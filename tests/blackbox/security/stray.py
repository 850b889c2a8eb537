"""A Zenoh client of the test's own coordinator or router that misbehaves in one way, and prints what came of it.

usage: stray.py ENDPOINT AUTHORITY BUNDLE|- ACTION KEY
"""

import base64
import json
import sys
import time
from pathlib import Path

import zenoh
from weedpack.v1.fleet_pb2 import HALT_STOP, Order, Uplink

endpoint, authority, bundle, action, key = sys.argv[1:]
tls = {"root_ca_certificate": authority}
if bundle != "-":
    parts = json.loads(Path(bundle).read_text())
    tls["enable_mtls"] = True
    tls["connect_certificate_base64"] = base64.b64encode(parts["certificate"].encode()).decode()
    tls["connect_private_key_base64"] = base64.b64encode(parts["key"].encode()).decode()
config = {
    "mode": "client",
    "connect": {"endpoints": [endpoint]},
    "scouting": {"multicast": {"enabled": False}, "gossip": {"enabled": False}},
    "transport": {"link": {"tls": tls}},
}
try:
    session = zenoh.open(zenoh.Config.from_json5(json.dumps(config)))
except zenoh.ZError:
    print("no link")
    sys.exit()

uplink = Uplink(boot=1, beat=1, outbox=1, charge=0.5).SerializeToString()
messages = {
    "report": [uplink] * 3,
    # A robot that took this would ignore its coordinator from then on.
    "order": [Order(number=2**60, halt=HALT_STOP).SerializeToString()] * 3,
    "garble": [b"\xff" * 9, Uplink(charge=float("nan")).SerializeToString(), bytes(300_000)],
    "flood": [uplink] * 5000,
}
with session:
    if action == "listen":
        subscriber = session.declare_subscriber(key, zenoh.handlers.RingChannel(10))
        time.sleep(2)
        print("heard" if subscriber.try_recv() else "heard nothing")
    else:
        for message in messages[action]:
            session.put(key, message, congestion_control=zenoh.CongestionControl.BLOCK)
        time.sleep(0.5)
        print("sent")
