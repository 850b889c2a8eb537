"""Plants faults in small workspaces, for circles.py and layers.py to find."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path


def check(script, files):
    """Returns what the check prints, which must be nothing exactly if it passes."""
    with tempfile.TemporaryDirectory() as root:
        for name, text in files.items():
            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(root, name).write_text(text)
        command = [sys.executable, Path(__file__).with_name(script), root]
        result = subprocess.run(command, check=False, capture_output=True, text=True)
    assert result.returncode == bool(result.stdout), result
    return result.stdout


def rust(**sources):
    files = {f"one/src/{name}.rs": text for name, text in sources.items()}
    return check("circles.py", {"Cargo.toml": '[workspace]\nmembers = ["one"]', **files})


def page(sources):
    files = {f"coordinator/web/src/{name}": text for name, text in sources.items()}
    return check("circles.py", {"Cargo.toml": "[workspace]\nmembers = []", **files})


class Circles(unittest.TestCase):
    LIB = "mod a; mod b; pub use a::A; pub use b::B;"
    USES_A = "use crate::a::A; pub struct B(A); pub fn make() {}"

    def test_each_way_to_name_an_item_closes_a_circle(self):
        for closing in [
            "use crate::b::B;",
            "use super::b::{B as Other};",
            "use crate::B;",
            "use crate::b::*; fn f(_: B) {}",
            "use crate::b::{self}; fn f() { b::make() }",
            "fn f() { assert!(crate::b::make()) }",
            "fn f() { use crate::b::make; }",
        ]:
            with self.subTest(closing):
                found = rust(lib=self.LIB, a=f"pub struct A; {closing}", b=self.USES_A)
                self.assertIn("one/src/b.rs takes A from one/src/a.rs", found)

    def test_tests_comments_strings_and_reexports_close_none(self):
        for harmless in [
            "#[cfg(test)] mod tests { use crate::b::B; }",
            "#[cfg(test)] mod tests;",
            "/// See [`crate::b::B`].\nfn f() {}",
            'const TEXT: &str = "crate::b::B";',
            "pub use crate::b::B;",
        ]:
            with self.subTest(harmless):
                self.assertEqual(rust(lib=self.LIB, a=f"pub struct A; {harmless}", b=self.USES_A), "")

    def test_a_parent_and_its_child_can_form_one(self):
        child = "use super::Parent; pub struct Child(Parent);"
        self.assertEqual(rust(lib="mod a; pub use a::Child; pub struct Parent;", a=child), "")
        self.assertIn("takes Child", rust(lib="mod a; pub use a::Child; pub struct Parent(Child);", a=child))
        self.assertIn("takes Child", rust(lib="mod a; pub struct Parent(a::Child);", a=child))

    def test_three_files_of_the_page_can_form_one(self):
        sources = {"a.ts": 'import { b } from "./ui/B";', "ui/B.tsx": 'export { c } from "../c.js";', "c.ts": ""}
        self.assertEqual(page(sources), "")
        found = page(sources | {"c.ts": 'import type { A } from "./a";'})
        self.assertIn("src/c.ts takes { A } from coordinator/web/src/a.ts", found)


def crates(table_of_wire):
    tables = {
        "coordinator/server": '[dependencies]\nwire = { path = "../../proto/wire" }',
        "proto/wire": table_of_wire,
        "agent/vision": "",
        "season": "",
        "sim/world": '[dependencies]\nwire = { path = "../../proto/wire" }',
        "agent/runtime": '[dependencies]\nwire = { path = "../../proto/wire" }',
    }
    files = {"Cargo.toml": f'[workspace]\nresolver = "3"\nmembers = {list(tables)}'}
    for folder, table in tables.items():
        files[f"{folder}/Cargo.toml"] = f'[package]\nname = "{Path(folder).name}"\nedition = "2024"\n{table}'
        files[f"{folder}/src/lib.rs"] = ""
    return check("layers.py", files)


class Layers(unittest.TestCase):
    def test_both_may_share_a_crate(self):
        self.assertEqual(crates(""), "")

    def test_an_indirect_dependency_is_found(self):
        found = crates('[dependencies]\nvision = { path = "../../agent/vision", optional = true }')
        self.assertIn("coordinator/server -> proto/wire -> agent/vision", found)

    def test_the_world_may_not_know_the_scheduler(self):
        found = crates('[dependencies]\nseason = { path = "../../season" }')
        self.assertIn("sim/world -> proto/wire -> season", found)
