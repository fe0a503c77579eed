"""Builds a model's classifier as a TensorRT plan file, for a batch of one. It needs no torch and no GPU.

With --runtime onnxruntime, it writes the ONNX graph that the engine would be built from. With --signal, it takes a
window of the raw signal, and so needs nothing of myowire.

With --without-signal, it writes a model to share: it plays alike, and holds none of your recordings.
"""

import argparse
import re
from dataclasses import replace
from pathlib import Path

from myowire.app.cli.common import refuse_overwrite
from myowire.models import load_model, model_path, save_model
from myowire.runtimes import PRECISIONS, nvidia
from myowire.runtimes.cards import Card
from myowire.runtimes.cuda import Gpu, NoGpu
from myowire.util.files import atomic_write, protect
from myowire.util.text import say

_SIGNAL = re.compile(r"(clips|probe)\.")  # the arrays that hold samples, or the features of single windows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, or a saved model's name")
    parser.add_argument("--runtime", choices=("tensorrt", "onnxruntime"), default="tensorrt", help="default: tensorrt")
    parser.add_argument("--precision", choices=PRECISIONS, type=str.lower, default="fp32", help="default: fp32")
    signal = parser.add_mutually_exclusive_group()
    signal.add_argument("--signal", action="store_true", help="take the raw signal, not the classifier's features")
    signal.add_argument("--without-signal", action="store_true", help="write a model without the wearer's recordings")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the file to write")


def run(args: argparse.Namespace) -> None:
    model = load_model(args.model)
    refuse_overwrite(args.out, [model_path(args.model)])
    if args.without_signal:
        arrays = {name: values for name, values in model.arrays.items() if not _SIGNAL.match(name)}
        save_model(replace(model, arrays=arrays), args.out)
        say(f"Wrote {args.out}. It plays alike and can be refitted. Keep the original, to change its gestures.")
        return
    protect(args.out, "an engine")
    from myowire.gestures.exporting import from_signal
    from myowire.runtimes.precision import convert

    converted = convert(model, args.precision)
    graph = from_signal(model, converted.graph) if args.signal else converted.graph
    card = _card_left_out(args.precision) if args.runtime == "tensorrt" else None
    content = nvidia.build_plan(graph, card) if args.runtime == "tensorrt" else graph
    with atomic_write(args.out) as file:
        file.write(content)
    maker = nvidia.version(card) if args.runtime == "tensorrt" else "ONNX Runtime"
    say(f"Wrote {args.out} ({len(content):,} bytes) for {maker}{f' on {card.name}' if card else ''}.")
    if args.signal:
        say(f"Its input `signal` is (1, {model.channels}, {model.window}): channels by samples, the newest last.")
    say(f"Its first output is the probability of: {', '.join(model.gestures)}.")
    if args.precision != "fp32":
        kept = " The rest would change its answers, and stay in fp32." if converted.reduced < converted.layers else ""
        say(f"Layers in {args.precision}: {converted.reduced} of {converted.layers}.{kept}")


def _card_left_out(precision: str) -> Card | None:
    """This machine's GPU, if the portable plan would not run on it, and one of its own can."""
    try:
        card = Gpu().card
    except NoGpu:
        return None
    possible = nvidia.package(card) and not card.too_old and (precision == "fp16" or not nvidia.only_fp16(card))
    return card if possible and not card.portable else None
