"""Decide which columns of a table are the channels, the clock and the labels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myowire.errors import MyowireError
from myowire.recordings.columns.clock import Clock, named_unit_s, read_clock
from myowire.recordings.columns.contents import BAND_SIZES, Column, band_span, evident_role, samples_in_a_row
from myowire.recordings.columns.headings import LABEL_WORDS, Role, named_role, names_derived, names_emg, words
from myowire.recordings.columns.selection import NONE, Selection, column_index
from myowire.recordings.limits import check_channels
from myowire.recordings.recording import numbered_channels


@dataclass(frozen=True)
class Plan:
    """The columns to read, by index, and what the user should know about the choice."""

    channels: list[int]
    channel_names: tuple[str, ...]
    label: int | None
    time: int | None
    clock: Clock | None
    notes: list[str]
    samples: int  # in each row
    rate_hz: float | None  # if the file states one for these channels


def plan_columns(columns: Sequence[Column], selection: Selection) -> Plan:
    """Go by the user's selection first, then by the columns' names, then by their values."""
    names = [column.name for column in columns]
    chosen = selection.channel_indices(names)
    label, time = (
        None if word in (None, NONE) else column_index(str(word), names) for word in (selection.label, selection.time)
    )
    fixed = dict.fromkeys(chosen, Role.CHANNEL) | {label: Role.LABEL, time: Role.TIME}
    if len(fixed.keys() - {None}) < len(chosen) + (label is not None) + (time is not None):
        raise MyowireError("--columns gives one column two roles. Give each column once.")
    roles = [fixed.get(index) or _role(column) for index, column in enumerate(columns)]
    channels = chosen or _in_electrode_order(_channels(columns, roles), names)
    _check_channels(columns, channels)
    notes: list[str] = []
    spare = [index for index in range(len(columns)) if index not in channels]
    channels, rate_hz = _of_one_rate(columns, channels, bool(chosen), notes)
    if selection.label is None:
        label = _label(columns, roles, spare, notes)
    if selection.time is None:
        time = _time(columns, roles, spare, channels[0])
    if not chosen and channels != sorted(channels):
        notes.append("The channels are read in the order of their numbers. For another order, use --columns.")
    if not chosen:
        notes += _doubts(columns, roles, channels, [index for index in spare if index not in (label, *fixed)])
    named = all(words(names[index]) for index in channels)
    samples = selection.samples or (1 if chosen else samples_in_a_row([columns[index] for index in channels]))
    count, remainder = divmod(len(channels), samples)
    if remainder:
        raise MyowireError(f"Its {len(channels)} columns of EMG are not {samples} samples. Check --columns samples=.")
    if samples > 1 and not selection.samples:
        notes.append(
            f"Each row is read as {samples} samples of {count} channels. "
            f"If it is one sample of {len(channels)}, say --columns samples=1."
        )
    channel_names = tuple(names[index] for index in channels) if named and samples == 1 else numbered_channels(count)
    clock = None if time is None else _clock(columns[time])
    return Plan(channels, channel_names, label, time, clock, notes, samples, rate_hz)


def _role(column: Column) -> Role:
    if column.stated is not Role.UNKNOWN:
        return column.stated
    role = named_role(column.name)
    if role is Role.LABEL and column.marks and words(column.name) != ["label"]:
        return Role.OTHER
    if role is Role.UNKNOWN and not (column.empty and column.name):
        return evident_role(column)
    if role is Role.COUNTER and np.count_nonzero(column.numbers < 0) > len(column.numbers) / 10:
        return evident_role(column)  # such as the muscle of the finger `index`
    if role is Role.CHANNEL and column.text and not any(character.isdigit() for character in column.name):
        return Role.OTHER
    return role


def _channels(columns: Sequence[Column], roles: list[Role]) -> list[int]:
    named = [index for index, role in enumerate(roles) if role is Role.CHANNEL]
    unknown = [index for index, role in enumerate(roles) if role is Role.UNKNOWN]
    named = [index for index in named if names_emg(columns[index].name)] or named  # not Delsys's `sensor 1: load`
    named = [index for index in named if not names_derived(columns[index].name)] or named
    if len(named) > len(unknown) or len(named) in BAND_SIZES:
        return named
    if not named and (family := _numbered_family(columns, unknown)):
        return family
    nameless = [index for index in unknown if not words(columns[index].name)]
    if len(nameless) > len(unknown) / 2 and not named:
        span = [nameless[place] for place in band_span([columns[index] for index in nameless])]
        filled = [index for index in range(span[0], span[-1] + 1) if index in span or columns[index].empty]
        return filled if len(filled) in BAND_SIZES else span  # pandas leaves a column of `nan` empty
    # A column that has a name is taken for a dead channel rather than for something else that stands still.
    span = [unknown[place] for place in band_span([columns[index] for index in unknown])]
    if not named and len(span) in BAND_SIZES and not all(columns[index].constant for index in {*unknown} - {*span}):
        return span
    signals = [index for index in unknown if columns[index].constant or not columns[index].class_numbers]
    return sorted(named + [index for index in signals if not columns[index].empty])


def _numbered_family(columns: Sequence[Column], indices: list[int]) -> list[int]:
    """Columns such as `data0` to `data7`, if the others beside them have other names and stand still."""
    stems = {index: re.sub(r"\d+", "#", columns[index].name) for index in indices}
    moving = {stems[index] for index in indices if not columns[index].constant}
    family = [index for index in indices if stems[index] in moving]
    return family if len(moving) == 1 and "#" in moving.pop() and 1 < len(family) < len(indices) else []


def _in_electrode_order(channels: list[int], names: list[str]) -> list[int]:
    """Sorting columns by name puts `emg10` before `emg2`, but neighbours on the arm must stay neighbours."""
    matches = [re.fullmatch(r"(\D*)(\d{1,4})(\D*)", names[index]) for index in channels]
    numbers = [int(match[2]) for match in matches if match]
    if len(set(numbers)) < len(channels) or len({(match[1], match[3]) for match in matches if match}) > 1:
        return channels
    return [index for _, index in sorted(zip(numbers, channels, strict=True))]


def _of_one_rate(
    columns: Sequence[Column], channels: list[int], chosen: bool, notes: list[str]
) -> tuple[list[int], float | None]:
    """The fastest channels, and their stated rate. Slower ones fill fewer rows, so a row is not one moment."""
    rates_hz = {index: rate_hz for index in channels if (rate_hz := columns[index].rate_hz or 0) > 0}
    fastest_hz = max(rates_hz.values(), default=None)
    slower = [index for index, rate_hz in rates_hz.items() if rate_hz != fastest_hz]
    if slower and chosen:
        raise MyowireError("--columns names signals of different rates. Choose those of one rate.")
    if slower:
        shown = ", ".join(f"{_title(columns, index)} ({rates_hz[index]:g} Hz)" for index in slower[:20])
        notes.append(f"Left out, as slower than {fastest_hz:g} Hz: {shown}. To read those instead, use --columns.")
    return [index for index in channels if index not in slower], fastest_hz


def _check_channels(columns: Sequence[Column], channels: list[int]) -> None:
    check_channels(len(channels))
    if not channels:
        titles = ", ".join(_title(columns, index) for index in range(min(len(columns), 12)))
        raise MyowireError(f"No column looks like EMG ({titles}). Name the channels with --columns, as in 2-9.")
    for index in channels:
        if columns[index].text or columns[index].dated:
            raise MyowireError(f"There is text in {_title(columns, index)}. Choose the channels with --columns.")


def _label(columns: Sequence[Column], roles: list[Role], spare: list[int], notes: list[str]) -> int | None:
    candidates = [index for index in spare if roles[index] is Role.LABEL]
    named = [index for index in candidates if named_role(columns[index].name) is Role.LABEL]
    if named:
        best = min(reversed(named), key=lambda index: _label_rank(columns[index]))
        return next((index for index in candidates if _spells_out(columns[index], columns[best])), best)
    candidates = [index for index in candidates if columns[index].says_rest] or candidates
    candidates = candidates or [i for i in spare if roles[i] is Role.UNKNOWN and columns[i].class_numbers]
    if len(candidates) == 1:
        if not columns[candidates[0]].says_rest:
            title = _title(columns, candidates[0])
            notes.append(f"The values in {title} are taken as labels. If they are not, say so with --columns.")
        return candidates[0]
    if candidates:
        titles = " or ".join(_title(columns, index) for index in candidates[:4])
        notes.append(f"The labels may be in {titles}. Choose with --columns label=COLUMN.")
    return None


def _spells_out(names: Column, numbers: Column) -> bool:
    """Whether one column gives the name of each class number in another. A single row may spell it otherwise."""
    if not names.text or numbers.text:
        return False
    changes, cues = set(names.changes), set(np.flatnonzero(np.diff(numbers.values)).tolist())
    if not cues <= changes or any({row - 1, row + 1}.isdisjoint(changes | {-1}) for row in changes - cues):
        return False
    return bool(cues) or names.says_rest or {"name", *LABEL_WORDS} >= {*words(names.name)} > {"name"}


def _label_rank(column: Column) -> tuple[bool, bool, int]:
    parts = words(column.name)
    return parts != ["label"], not column.text, min(LABEL_WORDS.index(word) for word in parts if word in LABEL_WORDS)


def _time(columns: Sequence[Column], roles: list[Role], spare: list[int], channel: int) -> int | None:
    """Of several clocks, the one that ticks most often. Where each sensor has one of the same name, the channel's."""
    clocks = [index for index in spare if roles[index] is Role.TIME and not columns[index].text]
    if channel - 1 in clocks and sum(columns[index].name == columns[channel - 1].name != "" for index in clocks) > 1:
        return channel - 1
    return max(
        clocks,
        key=lambda index: (_clock(columns[index]) is not None, np.count_nonzero(columns[index].steps)),
        default=None,
    )


def _clock(column: Column) -> Clock | None:
    return read_clock(column.values, 1.0 if column.dated else named_unit_s(words(column.name)))


def _doubts(columns: Sequence[Column], roles: list[Role], channels: list[int], unused: list[int]) -> list[str]:
    notes = []
    # A clock or a row number under its own name needs no remark.
    left_out = [
        _title(columns, index) + (f" ({roles[index].value})" if roles[index] in (Role.TIME, Role.COUNTER) else "")
        for index in unused
        if not columns[index].empty and named_role(columns[index].name) not in (Role.TIME, Role.COUNTER)
    ]
    if left_out:
        shown = ", ".join(left_out[:20]) + (f" and {len(left_out) - 20} more" if len(left_out) > 20 else "")
        notes.append(f"Left out, as not EMG: {shown}. To choose the channels yourself, use --columns.")
    if len(channels) > BAND_SIZES[0] and len(channels) not in BAND_SIZES and roles[channels[-1]] is Role.UNKNOWN:
        notes.append(f"{len(channels)} columns are taken as EMG, which is unusual. If some are not, use --columns.")
    return notes


def _title(columns: Sequence[Column], index: int) -> str:
    return repr(columns[index].name[:40]) if words(columns[index].name) else f"column {index + 1}"
