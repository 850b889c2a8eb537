"""Fails if a crate of the coordinator depends on one of the agent, even indirectly. Usage: layers.py [ROOT]"""

import json
import subprocess
import sys
from collections import deque
from pathlib import Path

# For each crate's folder, the folders of the workspace's crates that it depends on.
Dependencies = dict[Path, list[Path]]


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


def chain_to_agent(dependencies: Dependencies, start: Path) -> list[Path] | None:
    queue = deque([[start]])
    seen = {start}
    while queue:
        chain = queue.popleft()
        if chain[-1].is_relative_to("agent"):
            return chain
        for folder in dependencies[chain[-1]]:
            if folder not in seen:
                seen.add(folder)
                queue.append([*chain, folder])
    return None


def main() -> int:
    dependencies = read_dependencies(Path(sys.argv[1] if len(sys.argv) > 1 else ".").resolve())
    coordinators = [folder for folder in dependencies if folder.is_relative_to("coordinator")]
    if not coordinators:
        print("there is no crate under coordinator/")
        return 1
    chains = [chain for folder in coordinators if (chain := chain_to_agent(dependencies, folder))]
    for chain in chains:
        print("the coordinator depends on the agent:", " -> ".join(map(str, chain)))
    return 1 if chains else 0


if __name__ == "__main__":
    sys.exit(main())
