"""Prints what each robot reports. usage: follow_fleet.py ENDPOINT [OBSERVER_BUNDLE]"""

import base64
import json
import sys
from pathlib import Path
from typing import Any

import zenoh
from weedpack.v1.fleet_pb2 import Activity, Uplink

# Zenoh's defaults would look for peers on the whole network.
config: dict[str, Any] = {
    "mode": "client",
    "connect": {"endpoints": [sys.argv[1]]},
    "scouting": {"multicast": {"enabled": False}, "gossip": {"enabled": False}},
}
fleet = "fleet"
if len(sys.argv) > 2:
    bundle = json.loads(Path(sys.argv[2]).read_text())
    fleet = bundle["fleet"]
    parts = {"root_ca_certificate": "authority", "connect_certificate": "certificate", "connect_private_key": "key"}
    tls = {f"{name}_base64": base64.b64encode(bundle[part].encode()).decode() for name, part in parts.items()}
    config["transport"] = {"link": {"tls": {"enable_mtls": True, **tls}}}

with zenoh.open(zenoh.Config.from_json5(json.dumps(config))) as session:
    # A ring drops the oldest messages, so a slow reader never holds up the fleet.
    subscriber = session.declare_subscriber(f"weedpack/v1/{fleet}/uplink/*", zenoh.handlers.RingChannel(1000))
    while True:
        sample = subscriber.recv()
        robot = str(sample.key_expr).rsplit("/", 1)[1]
        uplink = Uplink.FromString(sample.payload.to_bytes())
        at = uplink.pose.position
        print(f"{robot} {Activity.Name(uplink.activity)} {at.lon:.7f} {at.lat:.7f} {uplink.charge:.0%}", flush=True)
