"""Compiles the repository's .proto files into the wheel."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileProtos(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.folder = tempfile.TemporaryDirectory()
        out = Path(self.folder.name)
        protos = Path(self.root).parent / "proto"
        files = sorted(str(path) for path in protos.glob("weedpack/**/*.proto"))
        flags = [f"-I{protos}", f"--python_out={out}", f"--pyi_out={out}"]
        subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *flags, *files], check=True)
        for package in (out / "weedpack").iterdir():
            for folder in [package, *package.glob("**/")]:
                (folder / "__init__.py").touch()
            build_data["force_include"][str(package)] = f"weedpack/{package.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
