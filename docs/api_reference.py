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
HEAD = """# API reference

These names are all that plugins and embedding programs may use, and all that the built-in plugins do use. A release
breaks one only where users gain, and the changelog then has the upgrade step. Anything else in the package may change.
`Signal` is a `Recording` or an array shaped (samples, channels), and `Name` is a path or a name.
`python docs/api_reference.py` writes this page from the docstrings."""
EVENTS = """Each is frozen. `--events` writes some as JSON Lines: `t`, then `event`, which is the name in snake case,
then the fields. They are {logged}. A recording's events also have `lost` and `command`."""
SECTIONS = {  # each takes the names, not yet taken, that come from a module which matches
    "Programs": (r"myowire\.app\.", "See [embedding](embedding.md)."),
    "Events": (r"myowire\.events", EVENTS),
    "Recordings": (r"myowire\.recordings", "See [recordings](recordings.md)."),
    "Models": (r"myowire\.(models|runtimes)", "See [model files](model-files.md) and [runtimes](runtimes.md)."),
    "Classifiers and detectors": (
        r"myowire\.(api\.(classifier|detector)|calibration|training\.estimators)",
        "See [classifiers](classifiers.md#write-one).",
    ),
    "Vehicles and arms": (r"myowire\.api\.(vehicle|drone|arm)", "See [robots](robots.md) and [arms](arms.md)."),
    "Plugins": (r"myowire\.(api|settings)", "See [plugins](plugins.md)."),
    "Training": (r"myowire\.training", "These are in `myowire.training`. Only training needs torch."),
    "Testing": (
        r"myowire\.testing",
        "The conformance kit, `myowire.testing`. A broken promise is an `AssertionError`.",
    ),
    "Errors and helpers": (r"myowire", ""),
}
PACKAGES = ("myowire", "myowire.testing", "myowire.training")


def render() -> str:
    """The page. It is made from the source text, so that it is the same on every platform."""
    from myowire_plugins.observers.event_log import LOGGED

    sections: dict[str, list[tuple[str, ast.AST, str]]] = {title: [] for title in SECTIONS}
    for package in PACKAGES:
        for name in sorted(importlib.import_module(package).__all__, key=str.casefold):
            module, node, doc = definition(package, name)
            origin = module if package == "myowire" else package
            title = next(title for title, (pattern, _) in SECTIONS.items() if re.match(pattern, origin))
            sections[title].append((name, node, doc))
    blocks = [HEAD, "| Section | Names |\n|---|---|"]
    for title, found in sections.items():
        names = ", ".join(f"`{name}`" for name, _, _ in found)
        blocks[1] += f"\n| [{title}](#{title.lower().replace(' ', '-')}) | {names} |"
        blocks += [f"## {title}", SECTIONS[title][1].format(logged=", ".join(f"`{kind.__name__}`" for kind in LOGGED))]
        for name, node, doc in found:
            blocks += [f"### `{name}`", *describe(node, doc)]
    return "\n\n".join(filter(None, blocks)) + "\n"


@cache
def parsed(module: str) -> ast.Module:
    path = Path(importlib.util.find_spec(module).origin)
    stub = path.with_suffix(".pyi")
    return ast.parse((stub if stub.exists() else path).read_text(encoding="utf-8"))


def definition(module: str, name: str) -> tuple[str, ast.AST, str]:
    """Follows imports to where the name is defined, and gives that module, the statement and its docstring."""
    for found, node, doc in members(parsed(module).body):
        if found == name:
            return module, node, doc
    for node in parsed(module).body:
        if isinstance(node, ast.ImportFrom) and name in [alias.name for alias in node.names]:
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), module)
            if origin != module:
                return definition(origin, name)
    tree = parsed(f"{module}.{name}")
    return f"{module}.{name}", tree, ast.get_docstring(tree)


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
