"""Decodes every message of a recording with the mcap package alone, and prints each channel's schema and count."""

import io
import json
import sys

from mcap.reader import make_reader
from mcap_protobuf.decoder import DecoderFactory
from PIL import Image

channels = {}
with open(sys.argv[1], "rb") as file:
    for schema, channel, message in make_reader(file, validate_crcs=True).iter_messages():
        if channel.topic not in channels:
            decode = DecoderFactory().decoder_for(channel.message_encoding, schema)
            assert decode or channel.message_encoding == "json"
            channels[channel.topic] = {"schema": schema.name, "count": 0, "decode": decode or json.loads}
        found = channels[channel.topic]
        decoded = found["decode"](message.data)
        found["count"] += 1
        if channel.message_encoding == "json":
            assert json.loads(schema.data)["properties"], "a viewer would offer no field to plot"
        if schema.name == "foxglove.CompressedImage":
            found["last"] = Image.open(io.BytesIO(decoded.data)).convert("RGB").size
        elif schema.name == "foxglove.LocationFix":
            found["last"] = [decoded.longitude, decoded.latitude]
        elif schema.name == "foxglove.Log":
            found["last"] = decoded.message
print(json.dumps(channels, default=lambda _: None))
