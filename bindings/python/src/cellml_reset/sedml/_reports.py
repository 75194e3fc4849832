"""A report as CSV: a column for each data set, with repeats one after another."""

import csv
import itertools
from collections.abc import Mapping
from pathlib import Path

from .._records import Array
from ._document import Document, Element


def check(document: Document, report: Element) -> None:
    for each in report.getListOfDataSets():
        document.find("DataGenerator", each.getDataReference(), each)


def write(report: Element, data: Mapping[str, Array], folder: Path) -> None:
    sets = list(report.getListOfDataSets())
    columns = [data[each.getDataReference()].ravel().tolist() for each in sets]
    with (folder / f"{report.getId()}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_text(each.getLabel() or each.getName() or each.getId()) for each in sets)
        writer.writerows(itertools.zip_longest(*columns))


def _text(label: str) -> str:
    """A spreadsheet would take some labels for formulas."""
    return f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) else label
