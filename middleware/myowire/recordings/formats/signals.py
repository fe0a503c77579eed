"""Formats that state each signal's name, unit and rate: EDF and BDF, C3D, WFDB and WAV."""

import io
import re
from collections.abc import Sequence
from itertools import chain, repeat
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from myowire.recordings.columns import Array, Column, Role, Selection, named_role, names_emg
from myowire.recordings.formats.libraries import parsing
from myowire.recordings.labels import Cues
from myowire.recordings.limits import read_whole
from myowire.recordings.table import Table

_OTHER_BIOSIGNAL = re.compile(r"(?i)\W*(eeg|ecg|ekg|eog|erg|resp|sao2|spo2)(?![a-z])")  # EDF+'s standard labels


def open_edf(path: Path, selection: Selection) -> Table:
    """The annotations of EDF+ and BDF+ are labels."""
    with parsing("EDF") as notes:
        import edfio

        content = read_whole(path)
        edf: Any = (edfio.read_bdf if content[0] == 0xFF else edfio.read_edf)(content, header_encoding="latin-1")
        if edf.reserved.endswith("+D") and not edf.is_continuous:
            notes.append("It has pauses. The samples are read as one unbroken run, so labels after a pause come late.")
        stated = attrgetter("label", "transducer_type", "physical_dimension", "sampling_frequency", "data")
        cues = Cues(edf.annotations) if edf.annotations and selection.label is None else None
        return Table(_columns([*map(stated, edf.signals)]), selection, notes=notes, cues=cues)


def open_c3d(path: Path, selection: Selection) -> Table:
    """The analog channels of a motion laboratory's file."""
    with parsing("C3D") as notes, path.open("rb") as file:
        import c3d

        reader = c3d.Reader(file)
        values: Any = np.hstack([analog for _, _, analog in reader.read_frames()]) if reader.analog_used else []
        stated = (reader.get(f"ANALOG:{key}") for key in ("LABELS", "DESCRIPTIONS", "UNITS"))
        names, kinds, units = (chain(map(str.strip, s.string_array.flat if s else []), repeat("")) for s in stated)
        signals = zip(names, kinds, units, repeat(reader.analog_rate), values, strict=False)
        return Table(_columns([*signals]), selection, notes=notes)


def open_wfdb(path: Path, selection: Selection) -> Table:
    """PhysioNet's format: a header, and the samples in a file beside it."""
    with parsing("WFDB") as notes:
        import wfdb

        record = wfdb.read_record(path.absolute().with_suffix(".hea"), layout="expanded")
        stated = zip(record.metadata.signals, record.signals.samples_per_frame, record.signals.values, strict=True)
        signals = [(s.name or "", "", s.units or "", record.metadata.fs * count, values) for s, count, values in stated]
        return Table(_columns(signals), selection, notes=notes)


def open_wav(path: Path, selection: Selection) -> Table:
    """Every channel of a sound file, in the converter's own units."""
    with parsing("WAV") as notes:
        from scipy.io import wavfile

        rate_hz, values = wavfile.read(io.BytesIO(read_whole(path)))
        columns = [Column("", cells, Role.CHANNEL) for cells in np.atleast_2d(values.T)]
        return Table(columns, selection, float(rate_hz), notes)


def _columns(signals: Sequence[tuple[str, str, str, float, Array]]) -> list[Column]:
    """From each signal's name, description, unit, rate and values. EMG is what says so, or else the voltages."""
    columns = [Column(name, values, Role.OTHER, float(f"{rate_hz:.7g}")) for name, _, _, rate_hz, values in signals]
    possible = [at for at, column in enumerate(columns) if named_role(column.name) in (Role.CHANNEL, Role.UNKNOWN)]
    named = [at for at in possible if names_emg(" ".join(signals[at][:2]))]
    possible = [at for at in possible if not _OTHER_BIOSIGNAL.match(columns[at].name)]
    for at in named or [at for at in possible if signals[at][2].lower().endswith("v")] or possible:
        columns[at].stated = Role.CHANNEL
    return columns
