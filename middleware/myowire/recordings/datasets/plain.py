"""A data set that is only a folder of people: PERSON/SESSION.csv, or PERSON/SESSION/ with any number of files."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from myowire.recordings.columns import Selection
from myowire.recordings.datasets.folders import check_alike, folders_in, gesture_named_by, recordings_in
from myowire.recordings.datasets.published import Layout, Place, open_file

NAME = "plain"


def plain_files(folder: Path, rate_hz: float | None, selection: Selection) -> Iterator[tuple[Path, Place]]:
    """A file with no labels is a repetition of its name's gesture. Those in a person's own folder are one session."""
    first, repetitions = None, Counter[tuple[Path, str | None]]()
    for person in folders_in(folder):
        for parent in [person, *folders_in(person)]:
            for file in recordings_in(parent):
                reader = open_file(file, rate_hz, selection)
                check_alike(reader, first := first or reader)
                gesture = None if reader.labelled else gesture_named_by(file)
                session = parent.name if parent != person else "" if gesture else file.name.partition(".")[0]
                yield file, Place(Layout(NAME, ""), person.name, session, repetitions[parent, gesture], gesture)
                repetitions[parent, gesture] += gesture is not None
