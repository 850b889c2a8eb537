"""A client for the operator's API. operator.proto explains each call and each column."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from .address import is_loopback
from .v1 import operator_pb2 as api

Row = dict[str, Any]
GeoJson = dict[str, Any]
Answer = TypeVar("Answer", bound=Message)

POLL_S = 0.5


class CoordinatorError(Exception):
    """The coordinator has refused a call, or cannot be reached. A refusal has a `code`, which never changes."""

    def __init__(self, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.code = code


class Coordinator:
    """A table is a list of dicts with the same keys, which `pandas.DataFrame` and `csv.DictWriter` take as it is."""

    def __init__(
        self,
        address: str = "127.0.0.1:8470",
        *,
        ca: str | Path | None = None,
        token_file: str | Path | None = None,
        timeout_s: float = 300,
    ) -> None:
        """`ca` and `token_file` are for a coordinator with `--api-tls`."""
        if token_file and not ca and not is_loopback(address):
            raise ValueError("a token must not cross the network without TLS: give `ca` too")
        token = Path(token_file).read_text("utf-8-sig").strip() if token_file else None
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._address = address
        self._timeout_s = timeout_s
        options = [("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0)]
        if ca:
            self._channel = grpc.secure_channel(address, grpc.ssl_channel_credentials(Path(ca).read_bytes()), options)
        else:
            self._channel = grpc.insecure_channel(address, options)

    def __enter__(self) -> "Coordinator":  # noqa: PYI034, since Python 3.10 has no Self
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def add_job(
        self,
        path: str | Path,
        *,
        crop: str | None = None,
        field: str | None = None,
        crs: str | None = None,
        robots: Sequence[str] = (),
        simulated: bool = False,
        strips: api.StripOptions | None = None,
        depot: api.DepotOptions | None = None,
    ) -> api.AddedJob:
        """As `weedpack job add`. The answer has the pass's `id`, and `warnings` to read."""
        file = api.FieldFile(name=Path(path).name, content=Path(path).read_bytes(), field=field, crs=crs)
        request = api.JobRequest(file=file, crop=crop, robots=robots, simulated=simulated, strips=strips, depot=depot)
        return self.call("AddJob", request, api.AddedJob)

    def wait(self, job: int, timeout_s: float = float("inf")) -> Row:
        """Returns the pass's row once it no longer runs. It may then be done, cancelled, paused or waiting."""
        deadline = time.monotonic() + timeout_s
        while (row := as_row(self.call("GetPassReport", api.JobId(id=job), api.PassReport).job))["state"] == "running":
            if time.monotonic() > deadline:
                raise TimeoutError(f"job {job} still runs after {timeout_s} s")
            time.sleep(POLL_S)
        return row

    def status(self) -> api.Status:
        return self.call("GetStatus", api.Empty(), api.Status)

    def passes(self) -> list[Row]:
        """Oldest first."""
        return [as_row(job) for job in self.call("ListJobs", api.JobFilter(), api.JobList).jobs]

    def cuts(self, job: int | None = None) -> list[Row]:
        """Of that pass, or of the newest."""
        features = self.cuts_geojson(job)["features"]
        keys = dict.fromkeys(key for cut in features for key in cut["properties"] if key != "kind")
        return [
            dict(zip(("lon", "lat"), cut["geometry"]["coordinates"], strict=True))
            | {key: cut["properties"].get(key) for key in keys}
            for cut in features
        ]

    def pass_geojson(self, job: int | None = None) -> GeoJson:
        """All that `weedpack export` writes: each feature has a `kind`."""
        export = self._channel.unary_stream(
            "/weedpack.v1.Operator/Export", api.ExportRequest.SerializeToString, api.ExportChunk.FromString
        )
        with self._explained():
            chunks = export(api.ExportRequest(job=job, format="geojson"), self._timeout_s, self._metadata)
            return dict(json.loads(b"".join(chunk.content for chunk in chunks)))

    def cuts_geojson(self, job: int | None = None) -> GeoJson:
        features = self.pass_geojson(job)["features"]
        return {"type": "FeatureCollection", "features": [it for it in features if it["properties"]["kind"] == "cut"]}

    def call(self, method: str, request: Message, answer: type[Answer]) -> Answer:
        """Any call of `Operator` that has one answer, as in `call("StopAll", api.Empty(), api.Empty)`."""
        path = f"/weedpack.v1.Operator/{method}"
        send = self._channel.unary_unary(path, type(request).SerializeToString, answer.FromString)
        with self._explained():
            return send(request, self._timeout_s, self._metadata)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            if error.code() in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED):
                raise CoordinatorError(f"no answer from a coordinator at {self._address}: {error.details()}") from None
            trailers: dict[str, Any] = dict(error.trailing_metadata() or ())  # type: ignore[arg-type]
            raise CoordinatorError(str(error.details()), trailers.get("refusal-code")) from None


def as_row(message: Message) -> Row:
    """Its plain fields. What is not known is `None`, and an enum is in lower case without its prefix."""

    def cell(field: Any) -> Any:
        if field.has_presence and not message.HasField(field.name):
            return None
        value = getattr(message, field.name)
        if field.enum_type is None:
            return value
        names = field.enum_type.values_by_number
        prefix = names[0].name.removesuffix("UNSPECIFIED")
        return names.get(value, names[0]).name.removeprefix(prefix).lower()

    plain = (field for field in message.DESCRIPTOR.fields if field.message_type is None and not field.is_repeated)
    return {field.name: cell(field) for field in plain}
