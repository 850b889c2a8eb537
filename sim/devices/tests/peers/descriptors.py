"""Checks a FileDescriptorSet on standard input against the descriptors in the bosdyn-api wheel, and prints the differences."""

import importlib
import json
import sys
from collections import Counter

from google.protobuf import descriptor_pb2, descriptor_pool

MODULES = [
    "robot_id_service",
    "auth_service",
    "directory_service",
    "payload_service",
    "payload_registration_service",
    "time_sync_service",
    "lease_service",
    "estop_service",
    "keepalive.keepalive_service",
    "power_service",
    "robot_command_service",
    "robot_state_service",
    "world_object_service",
    "docking.docking_service",
    "spot.robot_command",
    "local_grid_service",
    "audio_visual_service",
]

checked = Counter()
differences = []


def compare(kind, name, ours, theirs):
    checked[kind] += 1
    if ours != theirs:
        differences.append(f"{name}: ours is {ours}, theirs is {theirs}")


def shape(field):
    if field is None:
        return None
    named = field.message_type or field.enum_type
    return field.number, field.type, named and named.full_name, field.is_repeated, field.is_packed


def check_enum(ours):
    theirs = official.FindEnumTypeByName(ours.full_name).values_by_name
    for value in ours.values:
        compare(
            "values", f"{ours.full_name}.{value.name}", value.number, getattr(theirs.get(value.name), "number", None)
        )


def check_message(ours):
    theirs = official.FindMessageTypeByName(ours.full_name)
    compare("messages", ours.full_name, ours.GetOptions().map_entry, theirs.GetOptions().map_entry)
    for field in ours.fields:
        compare("fields", field.full_name, shape(field), shape(theirs.fields_by_name.get(field.name)))
    for oneof in ours.oneofs:
        their_names = {field.name for field in theirs.oneofs_by_name[oneof.name].fields}
        compare("oneofs", oneof.full_name, {field.name for field in oneof.fields} - their_names, set())
    for enum in ours.enum_types:
        check_enum(enum)
    for nested in ours.nested_types:
        check_message(nested)


def check_method(ours):
    theirs = official.FindMethodByName(ours.full_name)
    signatures = [
        (m.input_type.full_name, m.output_type.full_name, m.client_streaming, m.server_streaming)
        for m in (ours, theirs)
    ]
    compare("methods", ours.full_name, *signatures)
    # Our subset leaves the headers out, and takes them to be field 1.
    headers = [message.fields_by_number[1].message_type.name for message in (theirs.input_type, theirs.output_type)]
    compare("headers", ours.full_name, ["RequestHeader", "ResponseHeader"], headers)


for module in MODULES:
    importlib.import_module(f"bosdyn.api.{module}_pb2")
official = descriptor_pool.Default()
pool = descriptor_pool.DescriptorPool()
for source in descriptor_pb2.FileDescriptorSet.FromString(sys.stdin.buffer.read()).file:
    pool.Add(source)
    if source.package.startswith("bosdyn"):
        file = pool.FindFileByName(source.name)
        for message in file.message_types_by_name.values():
            check_message(message)
        for enum in file.enum_types_by_name.values():
            check_enum(enum)
        for service in file.services_by_name.values():
            for method in service.methods:
                check_method(method)
print(json.dumps({"checked": checked, "differences": differences}))
