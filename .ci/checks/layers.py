"""Fails if a crate depends on one that it must not know, even indirectly. Usage: layers.py [ROOT]"""

import json
import subprocess
import sys
from collections import deque
from pathlib import Path

# For each crate's folder, the folders of the workspace's crates that it depends on.
Dependencies = dict[Path, list[Path]]
# No crate under the first folder depends on one under the second. The world judges the scheduler.
APART = [("coordinator", "agent"), ("season", "sim"), ("sim/world", "season")]


def read_dependencies(root: Path) -> Dependencies:
    """Those of tests, of build scripts and behind features count too."""
    command = ["cargo", "metadata", "--format-version=1", "--no-deps", "--offline"]
    metadata = json.loads(subprocess.run(command, cwd=root, check=True, stdout=subprocess.PIPE).stdout)
    dependencies: Dependencies = {}
    for package in metadata["packages"]:
        folder = Path(package["manifest_path"]).parent.relative_to(root)
        paths = [Path(dependency["path"]) for dependency in package["dependencies"] if "path" in dependency]
        dependencies[folder] = [path.relative_to(root) for path in paths]
    return dependencies


def chain_to(dependencies: Dependencies, start: Path, barred: str) -> list[Path] | None:
    queue = deque([[start]])
    seen = {start}
    while queue:
        chain = queue.popleft()
        if chain[-1].is_relative_to(barred):
            return chain
        for folder in dependencies[chain[-1]]:
            if folder not in seen:
                seen.add(folder)
                queue.append([*chain, folder])
    return None


def main() -> int:
    dependencies = read_dependencies(Path(sys.argv[1] if len(sys.argv) > 1 else ".").resolve())
    faults = []
    for part, barred in APART:
        folders = [folder for folder in dependencies if folder.is_relative_to(part)]
        chains = [chain for folder in folders if (chain := chain_to(dependencies, folder, barred))]
        faults += [f"{part} depends on {barred}: {' -> '.join(map(str, chain))}" for chain in chains]
        faults += [] if folders else [f"there is no crate under {part}/"]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
