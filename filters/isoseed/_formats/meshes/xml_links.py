"""Parses the XML files that only list other files."""

from __future__ import annotations

from pathlib import Path
from xml.etree import ElementTree
from xml.parsers.expat import errors

from isoseed._formats import refusals

_EARLY_ENDS = (errors.XML_ERROR_NO_ELEMENTS, errors.XML_ERROR_UNCLOSED_TOKEN, errors.XML_ERROR_PARTIAL_CHAR)


def root_of(path: Path) -> ElementTree.Element:
    """Return the outermost element of an XML file."""
    try:
        return ElementTree.fromstring(path.read_bytes().lstrip())
    except ElementTree.ParseError as error:
        if errors.messages[error.code] in _EARLY_ENDS:
            raise refusals.cut_short(path, "its closing tag is missing") from None
        raise


def linked(path: Path, name: str) -> Path:
    """Return the file that `path` calls `name`. A name that was written on Windows may have backslashes."""
    exact = path.parent / name
    return exact if exact.exists() else path.parent / name.replace("\\", "/")


def parts_of(path: Path) -> list[Path]:
    """Return the files that a parallel or composite file of VTK's lists."""
    try:
        names = [element.get("file") or element.get("Source") for element in root_of(path).iter()]
    except ElementTree.ParseError:  # it has appended field data, which only VTK can parse
        return []
    return [refusals.require_part(path, path.parent / name) for name in names if name]
