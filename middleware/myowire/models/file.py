"""The model file: a zip of a versioned JSON manifest, ONNX graphs and one .npz of arrays. It holds no code."""

import dataclasses
import io
import json
import os
import zipfile
from pathlib import Path

import msgspec
import numpy as np

from myowire.errors import MyowireError, describe, unknown
from myowire.files import atomic_write, user_folder
from myowire.models.model import Model

FORMAT_VERSION = 1


def model_path(name: str | os.PathLike[str]) -> Path:
    """Where a model is. A bare name, with no folder or suffix, is in the user's model folder unless it is here."""
    path = Path(name)
    if path.suffix or os.fspath(name) != path.name or path.is_file():
        return path
    return user_folder("models") / f"{path.name}.model"


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Writes the model, replacing an earlier file only when the new one is whole."""
    fields = {f.name: getattr(model, f.name) for f in dataclasses.fields(model) if f.name not in ("graphs", "arrays")}
    arrays = io.BytesIO()
    np.savez(arrays, allow_pickle=False, **model.arrays)
    with atomic_write(Path(path)) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        manifest = {"format": "myowire-model", "version": FORMAT_VERSION, **fields}
        archive.writestr("manifest.json", json.dumps(manifest, indent=1))
        archive.writestr("arrays.npz", arrays.getvalue())
        for name, graph in model.graphs.items():
            archive.writestr(f"{name}.onnx", graph)


def load_model(name: str | os.PathLike[str]) -> Model:
    """Reads a model from a path, or by its name in the user's model folder."""
    path = model_path(name)
    if not path.exists():
        saved = [file.stem for file in user_folder("models").glob("*.model")]
        hint = f" {unknown('model', path.stem, saved)}" if saved and path != Path(name) else ""
        raise MyowireError(f"There is no model file {path}.{hint} Make one with `myowire calibrate`.")
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, path)
    except MyowireError:
        raise
    except Exception as error:
        raise MyowireError(
            f"{path} is not a myowire model, or is corrupt ({describe(error)}). Copy it again, or calibrate anew."
        ) from error


def _read(archive: zipfile.ZipFile, path: Path) -> Model:
    manifest = json.loads(archive.read("manifest.json"))
    if manifest["version"] > FORMAT_VERSION:
        raise MyowireError(
            f"{path} is from a newer myowire: its format is version {manifest['version']}, "
            f"and this one reads up to {FORMAT_VERSION}. Upgrade myowire."
        )
    graphs = {name.removesuffix(".onnx"): archive.read(name) for name in archive.namelist() if name.endswith(".onnx")}
    arrays = dict(np.load(io.BytesIO(archive.read("arrays.npz")), allow_pickle=False))
    return dataclasses.replace(msgspec.convert(manifest, Model), graphs=graphs, arrays=arrays)
