"""Serves a `Robot` over quadruped.proto, and keeps the promises that are the same for every robot."""

import math
import secrets
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import grpc
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from .address import is_loopback
from .lease import Lease
from .quadruped.v1 import quadruped_pb2 as messages
from .robot import Robot, RobotError

SERVICE = messages.DESCRIPTOR.services_by_name["Quadruped"]
# These must not wait for another call, or make another wait.
BESIDE_OTHERS = ("Look", "GetFrame", "Spin")
EXPIRES = "expires-s"
THREADS = 8

Answer = Callable[[Any], Message | None]


def serve(robot: Robot, address: str, *, insecure: bool = False) -> None:
    """Serves on `HOST:PORT` until SIGINT or SIGTERM. Call it on the main thread."""
    ended = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: ended.set())
    with serving(robot, address, insecure=insecure) as bound:
        print(f"Serving on {bound}", flush=True)
        ended.wait()


@contextmanager
def serving(robot: Robot, address: str, *, insecure: bool = False) -> Iterator[str]:
    """Serves on other threads, and gives the address. Port 0 takes a free one. At the end it brakes and halts.

    The protocol has neither a password nor encryption, so any address beyond loopback needs `insecure`.
    """
    if not insecure and not is_loopback(address):
        raise ValueError(f"{address!r} is not a HOST:PORT on loopback, so anyone could drive the robot: see `insecure`")
    service = Service(robot)
    # Otherwise a second robot could share the port, and get some of the first one's calls.
    server = grpc.server(ThreadPoolExecutor(THREADS), options=[("grpc.so_reuseport", 0)])
    server.add_generic_rpc_handlers([service.handler()])
    port = server.add_insecure_port(address)
    server.start()
    try:
        yield f"{address.rpartition(':')[0]}:{port}"
    finally:
        server.stop(None).wait()
        service.close()


class Service:
    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.description = robot.describe()
        self.boot = secrets.randbits(64)
        self.walk_lease = Lease(robot.halt)
        self.walk_lease_s = 0.0
        self.turn = self.walk_lease.lock
        is_leased = self.description.has_spindle and not self.description.has_stepped_clock
        self.bit_lease = Lease(lambda: robot.spin(0)) if is_leased else None

    def close(self) -> None:
        try:
            if self.bit_lease:
                self.bit_lease.close()
        finally:
            self.walk_lease.close()

    def handler(self) -> grpc.GenericRpcHandler:
        robot = self.robot
        answers: dict[str, Answer] = {
            "Describe": lambda _: self.description,
            "GetState": lambda _: self.state(),
            "GetPose": lambda request: robot.pose(request.time_s),
            "Look": lambda request: robot.look(field_or_none(request, "soil_spacing_m")),
            "GetFrame": lambda _: robot.frame(),
            "Move": lambda request: robot.move(request.waypoints),
            "Walk": self.walk,
            "Halt": lambda _: robot.halt(),
            "Stand": lambda _: robot.stand(),
            "Sit": lambda _: robot.sit(),
            "SwitchMotorsOff": lambda _: robot.switch_motors_off(),
            "Recover": lambda _: robot.recover(),
            "Dock": lambda _: robot.dock(),
            "Warn": lambda _: robot.warn(),
            "Spin": lambda request: self.spin(request.lease_s),
            "PassTime": lambda request: robot.pass_time(request.until_s),
        }
        handlers: dict[str, grpc.RpcMethodHandler[Any, Any]] = {
            method.name: grpc.unary_unary_rpc_method_handler(
                self.guarded(answers[method.name], nullcontext() if method.name in BESIDE_OTHERS else self.turn),
                request_deserializer=GetMessageClass(method.input_type).FromString,
                response_serializer=lambda answer: answer.SerializeToString(),
            )
            for method in SERVICE.methods
        }
        return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)

    def guarded(
        self, answer: Answer, turn: AbstractContextManager[object]
    ) -> Callable[[Message, grpc.ServicerContext], Message]:
        def handle(request: Message, context: grpc.ServicerContext) -> Message:
            expires_s = float(dict(context.invocation_metadata()).get(EXPIRES, math.inf))
            with turn:
                if self.robot.now() > expires_s:
                    context.abort(grpc.StatusCode.DEADLINE_EXCEEDED, "the command has expired")
                try:
                    return answer(request) or messages.Empty()
                except RobotError as error:
                    context.set_trailing_metadata((("trouble-bin", error.trouble.SerializeToString()),))
                    context.abort(grpc.StatusCode.ABORTED, str(error))
                except NotImplementedError:
                    context.abort(grpc.StatusCode.UNIMPLEMENTED, "the robot does not have this method")

        return handle

    def state(self) -> messages.State:
        state = self.robot.state()
        state.boot = self.boot
        state.clock_s = self.robot.now()
        if self.description.has_spindle:
            state.bit.CopyFrom(self.robot.bit())
        self.lease_walk(self.walk_lease_s if state.busy_s else 0)
        return state

    def walk(self, request: messages.WalkRequest) -> None:
        self.lease_walk(request.lease_s)
        self.robot.walk(request.goal, field_or_none(request, "rows"))

    def lease_walk(self, lease_s: float) -> None:
        self.walk_lease_s = lease_s
        if lease_s > 0:
            self.walk_lease.renew(lease_s)
        else:
            self.walk_lease.cancel()

    def spin(self, lease_s: float) -> messages.Bit:
        if not 0 <= lease_s < math.inf:
            raise RobotError(f"a lease of {lease_s} s makes no sense", messages.TROUBLE_KIND_SPINDLE)
        if not self.bit_lease:
            self.robot.spin(lease_s)
            return self.robot.bit()
        with self.bit_lease.lock:
            # Renewed first, so that the bit is braked even if `spin` fails half way.
            self.bit_lease.renew(lease_s)
            self.robot.spin(lease_s)
            if lease_s == 0:
                self.bit_lease.cancel()
        return self.robot.bit()


def field_or_none(message: Message, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None
