"""Fails if source files import each other in a circle. Usage: circles.py [ROOT]

A Rust file imports another of its crate if it names an item that the other defines. A re-export leads to the
defining file, and is no import by itself. Neither is `mod`. Test modules are left out.
"""

import sys
import tomllib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import tree_sitter_rust
import tree_sitter_typescript
from tree_sitter import Language, Node, Parser

PAGE = "coordinator/web/src"
GENERATED = "gen"
RUST = Parser(Language(tree_sitter_rust.language()))
TYPESCRIPT = {
    ".ts": Parser(Language(tree_sitter_typescript.language_typescript())),
    ".tsx": Parser(Language(tree_sitter_typescript.language_tsx())),
}
NAMES = {"identifier", "type_identifier", "crate", "self", "super"}

RustPath = tuple[str, ...]
# For each file, the files that it imports and the items that it takes from each.
Imports = dict[Path, dict[Path, set[str]]]


@dataclass(eq=False)
class Module:
    file: Path
    parent: "Module | None"
    children: "dict[str, Module]" = field(default_factory=dict)
    defined: set[str] = field(default_factory=set)
    aliases: dict[str, RustPath] = field(default_factory=dict)
    globs: list[RustPath] = field(default_factory=list)
    mentions: set[RustPath] = field(default_factory=set)


@dataclass(frozen=True)
class Item:
    file: Path
    name: str


def text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def outside_tests(parent: Node) -> Iterator[Node]:
    """The children of a node, without comments, attributes and whatever is under `#[cfg(test)]`."""
    is_test = False
    for node in parent.children:
        if node.type == "attribute_item":
            is_test |= text(node) == "#[cfg(test)]"
        elif not node.is_extra:
            if not is_test:
                yield node
            is_test = False


def used_paths(node: Node, prefix: RustPath = ()) -> Iterator[tuple[str, RustPath]]:
    """Each name that a `use` tree binds, with its path. A glob's name is `*`."""
    match node.type:
        case "use_list":
            for child in node.named_children:
                if not child.is_extra:
                    yield from used_paths(child, prefix)
        case "scoped_use_list":
            yield from used_paths(node.children[-1], prefix + segments(node.child_by_field_name("path")))
        case "use_wildcard":
            yield "*", prefix + segments(node)[:-1]
        case "use_as_clause":
            yield text(node.child_by_field_name("alias")), prefix + segments(node.child_by_field_name("path"))
        case "self":
            yield prefix[-1], prefix
        case _:
            yield segments(node)[-1], prefix + segments(node)


def segments(node: Node | None) -> RustPath:
    return tuple(text(node).split("::")) if node else ()


def read_module(module: Module, body: Node, folder: Path) -> None:
    """`folder` holds the files of the module's children."""
    tokens: list[Node] = []

    def visit(node: Node) -> None:
        if node.type == "mod_item":
            read_child(module, node, folder)
        elif node.type == "use_declaration":
            read_use(module, node)
        elif node.type == "visibility_modifier":
            return
        elif node.children:
            for child in outside_tests(node):
                visit(child)
        else:
            tokens.append(node)

    for item in outside_tests(body):
        if item.type != "mod_item" and (name := item.child_by_field_name("name")):
            module.defined.add(text(name))
        visit(item)
    module.mentions.update(paths_in(tokens))


def read_child(parent: Module, node: Node, folder: Path) -> None:
    name = text(node.child_by_field_name("name"))
    file = parent.file
    body = node.child_by_field_name("body")
    if body is None:
        file = folder / f"{name}.rs"
        if not file.exists():
            file = folder / name / "mod.rs"
        body = RUST.parse(file.read_bytes()).root_node
    parent.children[name] = Module(file, parent)
    read_module(parent.children[name], body, folder / name)


def read_use(module: Module, node: Node) -> None:
    is_reexport = node.children[0].type == "visibility_modifier"
    for name, path in used_paths(node.children[-2]):
        if name == "*":
            module.globs.append(path)
            continue
        module.aliases[name] = path
        if not is_reexport:
            module.mentions.add(path)


def paths_in(tokens: list[Node]) -> Iterator[RustPath]:
    """Works on tokens, because the arguments of macros are not parsed further."""
    path: list[str] = []
    before = ""
    for token in tokens:
        if token.type in NAMES and path and before == "::":
            path.append(text(token))
        elif token.type != "::":
            # A lone lower-case name that is not called is a variable.
            if len(path) > 1 or (path and (path[0][0].isupper() or token.type in ("(", "!"))):
                yield tuple(path)
            starts_path = token.type in NAMES and before not in (".", "::", "fn")
            path = [text(token)] if starts_path else []
        before = token.type


def resolve(module: Module, path: RustPath, trail: frozenset[tuple[Module, RustPath]]) -> Module | Item | None:
    """What a path means in a module, or None if that is outside the crate. `trail` ends loops among globs."""
    if not path:
        return module
    if (module, path) in trail:
        return None
    trail |= {(module, path)}
    name = path[0]
    rest = path[1:]
    if name == "self":
        return resolve(module, rest, trail)
    if name == "crate":
        return resolve(module.parent, path, trail) if module.parent else resolve(module, rest, trail)
    if name == "super":
        return resolve(module.parent, rest, trail) if module.parent else None
    # A module may share its name with a function. Only the module can have more path behind it.
    if name in module.children and rest:
        return resolve(module.children[name], rest, trail)
    if name in module.defined:
        return Item(module.file, name)
    if name in module.aliases:
        found = resolve(module, module.aliases[name], trail)
        return resolve(found, rest, trail) if isinstance(found, Module) else found
    if name in module.children:
        return module.children[name]
    for glob in module.globs:
        source = resolve(module, glob, trail) if glob[0] != name else None
        if isinstance(source, Module) and (found := resolve(source, path, trail)):
            return found
    return None


def add_rust_imports(module: Module, imports: Imports) -> None:
    for path in module.mentions:
        item = resolve(module, path, frozenset())
        if isinstance(item, Item) and item.file != module.file:
            imports.setdefault(module.file, {}).setdefault(item.file, set()).add(item.name)
    for child in module.children.values():
        add_rust_imports(child, imports)


def rust_imports(root: Path) -> Imports:
    imports: Imports = {}
    for member in tomllib.loads((root / "Cargo.toml").read_text())["workspace"]["members"]:
        for file in (root / member / "src/lib.rs", root / member / "src/main.rs"):
            if file.exists():
                crate = Module(file, None)
                read_module(crate, RUST.parse(file.read_bytes()).root_node, file.parent)
                add_rust_imports(crate, imports)
    return imports


def page_imports(root: Path) -> Imports:
    """Imports of types count too."""
    page = root / PAGE
    files = {file for file in page.rglob("*") if file.suffix in TYPESCRIPT and page / GENERATED not in file.parents}
    imports: Imports = {}
    for file in files:
        for statement in TYPESCRIPT[file.suffix].parse(file.read_bytes()).root_node.children:
            source = text(statement.child_by_field_name("source"))[1:-1]
            if not source.startswith("."):
                continue
            stem = (file.parent / source.removesuffix(".js")).resolve()
            candidates = {Path(f"{stem}{ending}") for ending in ("", ".ts", ".tsx", "/index.ts", "/index.tsx")}
            for target in candidates & files:
                clause = " ".join(text(statement.named_children[0]).split())
                imports.setdefault(file, {}).setdefault(target, set()).add(clause)
    return imports


def shortest_circle(imports: Imports, start: Path) -> list[Path] | None:
    queue = deque([[start]])
    seen = {start}
    while queue:
        way = queue.popleft()
        for file in sorted(imports.get(way[-1], {})):
            if file == start:
                return way
            if file not in seen:
                seen.add(file)
                queue.append([*way, file])
    return None


def circles(imports: Imports) -> list[list[Path]]:
    """The shortest circle through each file that is on one."""
    found: dict[frozenset[Path], list[Path]] = {}
    for file in sorted(imports):
        if circle := shortest_circle(imports, file):
            found.setdefault(frozenset(circle), circle)
    return list(found.values())


def main() -> int:
    root = Path(sys.argv[1] if len(sys.argv) > 1 else ".").resolve()
    imports = rust_imports(root) | page_imports(root)
    found = circles(imports)
    for circle in found:
        print("these files import each other in a circle:")
        for file, target in zip(circle, [*circle[1:], circle[0]], strict=True):
            items = ", ".join(sorted(imports[file][target]))
            print(f"  {file.relative_to(root)} takes {items} from {target.relative_to(root)}")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
