"""Reads the values in a Gmsh file, which Gmsh calls views.

meshio keeps only the last time of a view, and ignores the tags that say to which node or element each value belongs.
"""

from __future__ import annotations

import io
import itertools
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals, streams
from isoseed._formats.contents import Facts
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

_MESH = (b"MeshFormat", b"Nodes", b"Elements")
_HEADING = re.compile(rb"\s*\$(\w+)[ \t]*\r?\n")


class View(NamedTuple):
    """The values of one array at one time, or those of one partition."""

    name: str
    on_cells: bool
    time: float
    step: int
    width: int
    length: int
    rows: bytes


class _Numbers:
    """Hands out the numbers of a section in their order, from text or from bytes."""

    def __init__(self, path: Path, body: bytes, is_binary: bool) -> None:
        self._body, self._at = body, 0
        self._numbers = None if is_binary else streams.numbers_in(path, io.BytesIO(body), len(body.split()))

    def take(self, dtype: str, count: int) -> Values:
        if self._numbers is None:
            taken = np.frombuffer(self._body, dtype, int(count), self._at)
        else:
            taken = self._numbers[self._at : self._at + int(count)].astype(dtype).reshape(int(count))
        self._at += taken.nbytes if self._numbers is None else len(taken)
        return taken


class Sections:
    """A Gmsh file, split into its sections."""

    def __init__(self, path: Path) -> None:
        refusals.require_room(path, 10 * path.stat().st_size)
        self._path, self._all = path, _split(path)
        self._bodies = dict(self._all)
        if lacking := [name.decode() for name in _MESH if name not in self._bodies]:
            raise IsoSeedError(f"{quoted(path)} has no section ${lacking[0]}. Save the mesh together with its values.")
        version, kind, size = self._bodies[b"MeshFormat"].split()[:3]
        if version[:1] != b"2" and version != b"4.1":
            raise IsoSeedError(f"{quoted(path)} has version {quoted(version.decode())} of the format. Use 2.2 or 4.1.")
        self._is_old, self._is_binary, self._size_type = version != b"4.1", kind == b"1", f"i{int(size)}"
        for name in _MESH[1:]:
            self._require_counts(name)

    def _require_counts(self, name: bytes) -> None:
        """Refuse a section with fewer bytes than the nodes or elements that it claims, which meshio would allocate."""
        body = self._bodies[name]
        if self._is_binary and not self._is_old:
            counts = np.frombuffer(body, self._size_type, 2).tolist()
        else:
            counts = [int(word) for word in body[:200].split()[: 1 if self._is_old else 2]]
        if max(counts, default=0) > len(body):
            raise refusals.too_small(self._path, f"{max(counts):,} {name.decode().lower()}")

    def bare_mesh(self) -> bytes:
        """Return a file with only the nodes and the elements."""
        return b"".join(b"$%b\n%b\n$End%b\n" % (name, self._bodies[name], name) for name in _MESH)

    def views_at(self, time: float | None, facts: Facts) -> list[View]:
        """Return the views of one time, and those that have only one."""
        views = [_view(name, body) for name, body in self._all if name in (b"NodeData", b"ElementData")]
        if b"ElementNodeData" in self._bodies:
            facts.notes.append("The file's $ElementNodeData is not read. Save those values as NodeData.")
        if len({view.time for view in views}) == 1:  # then only their numbers tell the steps apart
            views = [view._replace(time=view.step) for view in views]
        changing = {view.name for view in views if any(v.name == view.name and v.time != view.time for v in views)}
        chosen = facts.nearest_time([view.time for view in views if view.name in changing], time)
        return [view for view in views if view.name not in changing or view.time == chosen]

    def values_of(self, views: list[View], mesh: Any) -> tuple[dict[str, Values], dict[str, Values]]:
        """Return the arrays on the points and on the cells of meshio's mesh. What a view leaves out is NaN."""
        found: tuple[dict[str, Values], dict[str, Values]] = ({}, {})
        for on_cells in {view.on_cells for view in views}:
            tags = self._element_tags(mesh.cells) if on_cells else self._node_tags()
            order = np.argsort(tags)
            for view in (view for view in views if view.on_cells == on_cells):
                owners, rows = self._tagged_rows(view.rows, view.length, view.width)
                places = order[np.searchsorted(tags, owners, sorter=order).clip(max=len(tags) - 1)]
                is_known = tags[places] == owners
                values = found[on_cells].setdefault(view.name, np.full((len(tags), view.width), np.nan))
                values[places[is_known]] = rows[is_known]
        return found

    def _tagged_rows(self, body: bytes, count: int, width: int) -> tuple[Values, Values]:
        if self._is_binary:
            records = np.frombuffer(body, [("tag", "i4"), ("values", "f8", (width,))], count)
            return records["tag"], records["values"]
        rows = _Numbers(self._path, body, False).take("f8", count * (1 + width)).reshape(count, 1 + width)
        return rows[:, 0].astype(np.int64), rows[:, 1:]

    def _node_tags(self) -> Values:
        if self._is_old:
            count, _, body = self._bodies[b"Nodes"].partition(b"\n")
            return self._tagged_rows(body, int(count), 3)[0]
        numbers, tags = _Numbers(self._path, self._bodies[b"Nodes"], self._is_binary), []
        for _ in range(numbers.take(self._size_type, 4)[0]):
            numbers.take("i4", 3)
            tags.append(numbers.take(self._size_type, numbers.take(self._size_type, 1)[0]))
            numbers.take("f8", 3 * len(tags[-1]))
        return np.concatenate(tags)

    def _element_tags(self, blocks: list[Any]) -> Values:
        body, widths = self._bodies[b"Elements"], {block.type: block.data.shape[1] for block in blocks}
        if self._is_old and not self._is_binary:
            return np.array([int(line.split()[0]) for line in body.strip().splitlines()[1:]])
        numbers = _Numbers(self._path, body.partition(b"\n")[2] if self._is_old else body, self._is_binary)
        if not self._is_old:
            numbers.take(self._size_type, 4)
        tags, left = [], sum(map(len, blocks))
        while left > 0:
            if self._is_old:
                kind, count, labels = numbers.take("i4", 3)
            else:
                kind, count, labels = numbers.take("i4", 3)[2], numbers.take(self._size_type, 1)[0], 0
            width = 1 + labels + widths[late.meshio.gmsh.gmsh_to_meshio_type[kind]]
            tags.append(numbers.take("i4" if self._is_old else self._size_type, count * width)[::width])
            left -= count
        return np.concatenate(tags)


def _split(path: Path) -> list[tuple[bytes, bytes]]:
    """Return the name and the body of each section."""
    content, sections, at = path.read_bytes(), [], 0
    while heading := _HEADING.match(content, at):
        closing = b"$End" + heading[1]
        if (end := content.find(closing, heading.end())) < 0:
            raise refusals.cut_short(path, f"its section ${heading[1].decode()} has no end")
        sections.append((heading[1], content[heading.end() : end]))
        at = end + len(closing)
    if content[at:].lstrip().startswith(b"$"):
        raise refusals.cut_short(path, "it ends within the name of a section")
    return sections


def _tags(file: io.BytesIO) -> list[bytes]:
    """Read a count, and then that many lines."""
    count = int(file.readline())
    if len(lines := [line.strip() for line in itertools.islice(file, count)]) < count:
        raise EOFError
    return lines


def _view(section: bytes, body: bytes) -> View:
    file = io.BytesIO(body)
    names, reals, integers = (_tags(file) for _ in range(3))
    name = names[0].strip(b'"').decode(errors="replace") if names else ""
    step, width, count = map(int, integers[:3])
    return View(name or "values", section == b"ElementData", float([*reals, b"0"][0]), step, width, count, file.read())
