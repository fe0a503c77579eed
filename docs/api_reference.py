"""Writes docs/api-reference.md from the public interface's docstrings: python docs/api_reference.py"""

import ast
import importlib
import importlib.util
import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path

PAGE = Path(__file__).with_name("api-reference.md")
PACKAGES = ("myowire", "myowire.testing", "myowire.training")
HEAD = """# API reference

Every public name, from its docstring. [The public interface](interface.md) sorts them by purpose.
`Signal` is a `Recording` or an array shaped (samples, channels), and `Name` is a path or a name.
`python docs/api_reference.py` writes this page.
"""


def render() -> str:
    """The page. It is made from the source text, so that it is the same on every platform."""
    blocks = [HEAD.rstrip()]
    for package in PACKAGES:
        blocks.append(f"## {package}")
        for name in sorted(importlib.import_module(package).__all__, key=str.casefold):
            blocks += [f"### `{name}`", *describe(*definition(package, name))]
    return "\n\n".join(filter(None, blocks)) + "\n"


@cache
def parsed(module: str) -> ast.Module:
    path = Path(importlib.util.find_spec(module).origin)
    stub = path.with_suffix(".pyi")
    return ast.parse((stub if stub.exists() else path).read_text(encoding="utf-8"))


def definition(module: str, name: str) -> tuple[ast.AST, str]:
    """Follows imports to where the name is defined, and gives that statement and its docstring."""
    for found, node, doc in members(parsed(module).body):
        if found == name:
            return node, doc
    for node in parsed(module).body:
        if isinstance(node, ast.ImportFrom) and name in [alias.name for alias in node.names]:
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), module)
            if origin != module:
                return definition(origin, name)
    tree = parsed(f"{module}.{name}")
    return tree, ast.get_docstring(tree)


def members(body: list[ast.stmt]) -> Iterator[tuple[str, ast.stmt, str]]:
    """Each name that these statements define, with its statement and its docstring."""
    for node, following in pairwise([*body, None]):
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            yield node.name, node, ast.get_docstring(node) or ""
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.target if isinstance(node, ast.AnnAssign) else node.targets[0]
            doc = ast.get_docstring(ast.Module([following], [])) if following else ""
            yield ast.unparse(target), node, doc or ""


def describe(node: ast.AST, doc: str) -> Iterator[str]:
    if not isinstance(node, ast.Module):
        yield f"```python\n{signature(node)}\n```"
    yield doc
    if isinstance(node, ast.ClassDef | ast.Module):
        listed = [each for each in members(node.body) if not each[0].startswith("_") or each[0] == "__init__"]
        yield "\n".join(item(member, text) for _, member, text in listed)


def item(node: ast.stmt, doc: str) -> str:
    if isinstance(call := getattr(node, "value", None), ast.Call) and ast.unparse(call.func) == "setting":
        default = "".join(f" = {ast.unparse(each.value)}" for each in call.keywords if each.arg == "default")
        field = f"{ast.unparse(node.target)}: {ast.unparse(node.annotation)}{default}"
        return f"- `{field}`: {ast.unparse(call.args[0])[1:-1]}"
    return f"- `{signature(node).removeprefix('def ')}`" + (f": {' '.join(doc.split())}" if doc else "")


def signature(node: ast.stmt) -> str:
    if isinstance(node, ast.ClassDef):
        return f"class {node.name}({', '.join(map(ast.unparse, node.bases))})".removesuffix("()")
    if isinstance(node, ast.FunctionDef):
        returns = ast.unparse(node.returns) if node.returns else "None"
        if {"property", "cached_property"} & set(map(ast.unparse, node.decorator_list)):
            return f"{node.name}: {returns}"
        return f"def {node.name}({re.sub(r'^(self|cls)(, |$)', '', ast.unparse(node.args))}) -> {returns}"
    return re.sub(r" = field\(.*", "", ast.unparse(node))


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8", newline="\n")
