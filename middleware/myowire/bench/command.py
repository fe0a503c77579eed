"""What `bench presses` and `bench play` share: their options, their people, and what they print."""

from __future__ import annotations

import argparse
import importlib.util
import json
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import msgspec
from joblib import Parallel, cpu_count, delayed

from myowire import registry
from myowire.app.cli.common import fraction, progress_bar
from myowire.bench import comparison
from myowire.bench.cache import Cache, stamp
from myowire.bench.cases import Source
from myowire.bench.comparison import ByPerson, Figures
from myowire.bench.harness import STAGES, Design, Harness
from myowire.bench.options import count
from myowire.bench.sweep import plot_sweep
from myowire.bench.tables import markdown
from myowire.errors import MyowireError, install_extra, unknown
from myowire.gestures.detecting import DEFAULT_DETECTOR, DEFAULT_SENSITIVITY
from myowire.models import Model, load_model, standard_base
from myowire.scoring import Score
from myowire.util.files import atomic_write, protect
from myowire.util.text import say

TUNED_ON = ("S1", "S4", "S5", "S8", "S12", "S13")
"""Those on whom the built-in design was chosen, beside the people that the shipped weights were trained on."""

HEADINGS = {
    "cues": "Cues",
    "trials": "Trials",
    "clean_pct": "Clean %",
    "hit_pct": "Hit %",
    "stray_per_min": "Stray a minute",
    "lag_ms": "Lag ms",
    "release_ms": "Release ms",
    "false_per_hour": "False an hour",
    "people": "People",
}
SPEC = "NAME[,SETTING=VALUE]"


def add_arguments(parser: argparse.ArgumentParser, summaries: Mapping[str, str], scenarios: Sequence[str]) -> None:
    """The options that choose scenarios, people and designs."""
    parser.epilog = "scenarios:\n" + "\n".join(f"  {name:17}{summary}" for name, summary in summaries.items())
    parser.add_argument("--scenario", nargs="+", choices=scenarios, metavar="NAME", help="default: all that apply")
    people = parser.add_mutually_exclusive_group()
    people.add_argument("--people", nargs="+", default=(), metavar="ID", help="default: all whom the weights never saw")
    people.add_argument("--everyone", action="store_true", help="those whom they saw too, to compare designs")
    parser.add_argument("--base", nargs="+", default=(), metavar="MODEL", help="each person gets the first unseen one")
    parser.add_argument("--classifier", nargs="+", default=(), metavar=SPEC, help="a row for each")
    parser.add_argument("--detector", nargs="+", default=(), metavar=SPEC, help="a row for each")
    parser.add_argument("--sensitivity", type=fraction, default=DEFAULT_SENSITIVITY)
    parser.add_argument("--no-adapt", dest="adapt", action="store_false")
    parser.add_argument("--recipe", action="store_true", help="add a row for Hudgins' features, LDA and a vote")
    parser.add_argument("--save", type=Path, metavar="JSON", help="keep each person's figures of the first row")
    parser.add_argument("--against", type=Path, metavar="JSON", help="compare with those, and not with the first row")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="also try every sensitivity, hysteresis and vote")
    parser.add_argument("--json", action="store_true", help="print an object with each scenario's figures")
    parser.add_argument("--jobs", type=count, default=cpu_count(), metavar="N", help="default: one for each core")


def run(args: argparse.Namespace, sources: Sequence[Source], figures: Callable[[Score], Figures]) -> None:
    """Plays the sources with each design, and prints the figures."""
    if args.plot and not importlib.util.find_spec("matplotlib"):
        raise MyowireError(f"--plot needs matplotlib. {install_extra('plot')}")
    for path in filter(None, (args.save, args.plot)):
        protect(path, "figures")
    bases = [load_model(path) for path in args.base]
    designs, saved = _designs(args, bases), _load(args.against) if args.against else None
    scores = _measure(args, _chosen(args, sources, bases), bases, designs)
    pooled: dict[tuple[str, str], Figures] = {}
    by_person: dict[str, ByPerson] = defaultdict(dict)
    for (scenario, design), people in scores.items():
        pooled[scenario, design] = figures(Score.pooled(people.values()))
        by_person[design][scenario] = {person: _known(figures(score)) for person, score in people.items()}

    first, *others = designs
    if args.json:
        named = {key[0] if key[1] == first else ": ".join(key): _known(row) for key, row in pooled.items()}
        print(json.dumps(named))
    else:
        print(_table({key: row | {"people": len(scores[key])} for key, row in pooled.items()}))
    if compared := {name: by_person[name] for name in (designs if saved else others) if "sensitivity " not in name}:
        table = _comparison(saved or by_person[first], compared)
        for line in ["", f"Change from {args.against or first}, person by person, with 95% intervals:", "", *table]:
            (say if args.json else print)(line)
    if args.save:
        with atomic_write(args.save) as file:
            file.write(json.dumps(by_person[first]).encode())
    if args.plot:
        plot_sweep(pooled, args.plot)


def _designs(args: argparse.Namespace, bases: Sequence[Model]) -> dict[str, Design | None]:
    """Each row's design. A plot's sweep is of the first."""
    designs = {}
    for classifier in args.classifier or [bases[0].classifier if bases else "covariance"]:
        for detector in args.detector or [DEFAULT_DETECTOR]:
            registry.from_spec("classifier", classifier)  # a mistake is better heard of before any work
            registry.from_spec("detector", detector)
            varied = [classifier] * (len(args.classifier) > 1) + [detector] * bool(args.detector)
            designs[" + ".join(varied) or "myowire"] = Design(classifier, detector, args.sensitivity, args.adapt)
    if args.plot:
        first = next(iter(designs.values()))
        designs |= {f"sensitivity {eighths / 8:g}": replace(first, sensitivity=eighths / 8) for eighths in range(9)}
        for name in ("vote", "hysteresis"):
            designs.setdefault(name, replace(first, detector=name, sensitivity=DEFAULT_SENSITIVITY))
    return designs | ({"usual recipe": None} if args.recipe else {})


def _chosen(args: argparse.Namespace, sources: Sequence[Source], bases: Sequence[Model]) -> list[Source]:
    """The sources to play. The user is told who among them flatters the figures."""
    everyone = list(dict.fromkeys(source.person for source in sources))
    for person in args.people:
        if person not in everyone:
            raise unknown("person", person, everyone)
    trained = standard_base().facts["people"]
    seen = [person for person in everyone if (not _strangers(person, bases) if bases else person in trained)]
    people = args.people or (everyone if args.everyone or seen == everyone else [p for p in everyone if p not in seen])
    if bases and (both := [person for person in people if person in seen]):
        raise MyowireError(f"Every --base was trained on person {both[0]}. Add the fold that leaves them out.")
    notes = {
        "Left out, as the weights were trained on them": [p for p in seen if p not in people and not args.people],
        "The weights were trained on these, which flatters": [p for p in people if p in seen],
        "The design was tuned on": [p for p in people if p in (*TUNED_ON, *trained) and p not in seen],
    }
    for note, names in notes.items():
        if names:
            say(f"{note}: {' '.join(names)}.")
    return [source for source in sources if source.person in people]


def _strangers(person: str, bases: Sequence[Model]) -> list[Model]:
    return [base for base in bases if person not in base.facts.get("people", ())]


def _measure(
    args: argparse.Namespace, sources: Sequence[Source], bases: Sequence[Model], designs: dict[str, Design | None]
) -> dict[tuple[str, str], dict[str, Score]]:
    """Each person's score, by scenario and design."""
    cache = Cache()
    harness = Harness(cache, stamp(Path(args.dataset)), designs)
    work = (delayed(harness.scores)(each, next(iter(_strangers(each.person, bases)), None)) for each in sources)
    results = Parallel(min(args.jobs, len(sources)), return_as="generator")(work)
    scenarios = dict.fromkeys(args.scenario or [scenario for source in sources for scenario in source.scenarios])
    scores: dict[tuple[str, str], dict[str, Score]] = {(each, design): {} for each in scenarios for design in designs}
    for source, found in zip(sources, progress_bar("Sessions", len(sources), iterable=results), strict=True):
        for key, score in found.items():
            scores[key][source.person] = Score.pooled([scores[key].get(source.person, Score()), score])
    for stage in STAGES:
        cache.trim(stage)
    empty = dict.fromkeys(scenario for (scenario, _), people in scores.items() if not people)
    if empty and (args.scenario or len(empty) == len(scenarios)):
        raise MyowireError(f"No session has the recordings for {', '.join(empty)}. Name more people, or record more.")
    return {key: people for key, people in scores.items() if people}


def _load(path: Path) -> ByPerson:
    try:
        return msgspec.json.decode(path.read_bytes(), type=ByPerson)
    except (OSError, msgspec.DecodeError) as error:
        raise MyowireError(f"Cannot read {path} ({error}). Give --against a file that --save wrote.") from error


def _known(figures: Figures) -> Figures:
    return {name: value for name, value in figures.items() if not math.isnan(value)}


def _table(rows: Mapping[tuple[str, str], Figures]) -> str:
    names = [name for name in HEADINGS if any(name in row for row in rows.values())]
    cells = [[*key, *(f"{row[name]:g}" if name in row else "" for name in names)] for key, row in rows.items()]
    return markdown(["Scenario", "Method", *(HEADINGS[name] for name in names)], cells)


def _comparison(before: ByPerson, designs: Mapping[str, ByPerson]) -> list[str]:
    rows = {(each, name): found for name, after in designs.items() for each, found in comparison.changes(before, after)}
    names = [name for name in comparison.COMPARED if any(name in found for found in rows.values())]
    cells = [
        [*key, *(comparison.interval(found.get(name, ())) for name in names), str(len(found.get("clean_pct", ())))]
        for key, found in rows.items()
    ]
    return markdown(["Scenario", "Method", *(HEADINGS[name] for name in names), "People"], cells).splitlines()
