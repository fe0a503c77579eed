"""The public interface: what it is, and that imports point the right way."""

import ast
import dataclasses
import importlib
import inspect
import os
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PUBLIC = ("myowire", "myowire.testing", "myowire.training")
SNAPSHOT = Path(__file__).with_name("interface.txt")


def imports(folder):
    """Each (file, module, name) that the code in this folder imports."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name, None) for alias in node.names if alias.name != "myowire")
            elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "myowire":
                yield path.name, "myowire", node.attr
            elif isinstance(node, ast.ImportFrom):
                yield from ((path.name, node.module or "", alias.name) for alias in node.names)


def is_public(module, name):
    return module in PUBLIC and name in importlib.import_module(module).__all__


def test_plugins_and_examples_use_only_the_public_interface():
    used = [found for folder in ("plugins", "examples") for found in imports(folder)]
    ours = [(file, module, name) for file, module, name in used if module.partition(".")[0] == "myowire"]
    assert len(ours) > 100
    assert [found for found in ours if not is_public(*found[1:])] == []


def test_the_core_imports_no_plugin():
    assert [found for found in imports("middleware") if found[1].startswith("myowire_plugins")] == []


def test_only_the_app_names_the_simulated_armband():
    core = ROOT / "middleware" / "myowire"
    naming = [path for path in core.rglob("*.py") if re.search(r'"sim\b', path.read_text(encoding="utf-8"))]
    assert {path.relative_to(core).parts[0] for path in naming} == {"app"}


def call_shape(function):
    """The signature without its annotations, which mypy guards and whose text varies with Python's version."""
    signature = inspect.signature(function)
    parameters = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    return re.sub(r"<[^>]*>", "...", str(inspect.Signature(parameters)))


def outline(name, thing):
    if not inspect.isclass(thing):
        yield name + (call_shape(thing) if inspect.isfunction(thing) else "")
        return
    made_of_fields = dataclasses.is_dataclass(thing) or hasattr(thing, "_fields")
    own_constructor = made_of_fields or ("__init__" in vars(thing) and inspect.isfunction(thing.__init__))
    yield f"{name}{call_shape(thing) if own_constructor else ''} < {thing.__base__.__name__}"
    for member, value in vars(thing).items():
        if member.startswith("_"):
            continue
        if inspect.isfunction(value) or isinstance(value, classmethod):
            yield f"    {member}{call_shape(getattr(thing, member))}"
        elif isinstance(value, property) or not made_of_fields:
            yield f"    {member}"


def test_the_interface_is_as_promised():
    """Renew it with UPDATE_INTERFACE=1. A line that changes or goes needs an upgrade step in the changelog."""
    modules = map(importlib.import_module, PUBLIC)
    things = {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}
    text = "".join(f"{line}\n" for name in sorted(things) for line in outline(name, things[name]))
    if os.environ.get("UPDATE_INTERFACE"):
        SNAPSHOT.write_text(text, encoding="utf-8")
    assert text == SNAPSHOT.read_text(encoding="utf-8")
