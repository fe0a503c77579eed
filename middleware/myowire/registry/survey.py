"""Asks every plugin what it finds on this machine, all at once, and waits for none of them for ever."""

import queue
import threading
from collections.abc import Callable, Collection, Iterable, Iterator

from myowire import registry
from myowire.api.component import Finding
from myowire.errors import describe
from myowire.registry import KINDS, Entry
from myowire.util.clock import now

Report = tuple[Entry, list[Finding]]


def survey(kinds: Collection[str] = KINDS, timeout_s: float = 15.0) -> Iterator[Report]:
    """Each plugin of these kinds with its findings, as it finishes. One that cannot load has that as its finding."""
    reports: queue.SimpleQueue[Report | None] = queue.SimpleQueue()
    asked: list[Entry] = []
    threading.Thread(target=_ask_all, args=(kinds, asked, reports.put), daemon=True).start()
    end, answered, all_asked = now() + timeout_s, list[Entry](), False
    while not all_asked or len(answered) < len(asked):
        try:
            report = reports.get(timeout=max(0.0, end - now()))
        except queue.Empty:
            break
        if report:
            answered.append(report[0])
            yield report
        else:
            all_asked = True
    late = Finding(False, f"It gave no answer in {timeout_s:g} s.", "Try again. If it still hangs, tell its author.")
    silent = [entry for entry in asked if entry not in answered]
    yield from ((entry, [late]) for entry in silent)
    if not all_asked and not silent:
        yield Entry("a plugin's import", "", None), [late]


def findings_of(diagnose: Callable[[], Iterable[Finding]]) -> list[Finding]:
    """What a check finds, with its failure as a last finding."""
    findings = []
    try:
        for finding in diagnose():
            if not isinstance(finding, Finding):
                raise TypeError(f"`diagnose` gave {type(finding).__name__}, not a Finding")
            findings.append(finding)
    except (Exception, SystemExit) as error:
        findings.append(Finding(False, describe(error)))
    return findings


def _ask_all(kinds: Collection[str], asked: list[Entry], report: Callable[[Report | None], object]) -> None:
    """Plugins load in turn, since imports on several threads can deadlock. Their checks then run side by side."""

    def ask(entry: Entry, diagnose: Callable[[], Iterable[Finding]]) -> None:
        report((entry, findings_of(diagnose)))

    try:
        for entry in registry.entries():
            if entry.plugin and entry.plugin.kind not in kinds:
                continue
            asked.append(entry)
            try:
                diagnose = getattr(registry.load_entry(entry), "diagnose", tuple)
            except Exception as error:
                report((entry, [Finding(False, describe(error))]))
            else:
                threading.Thread(target=ask, args=(entry, diagnose), daemon=True).start()
    finally:
        report(None)
