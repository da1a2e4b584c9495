"""The compiled kernels on disk."""

import os
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import isoseed_core
from isoseed_core._runtime.compile import disk_cache

# One small kernel stands for all.
ONE_KERNEL = """
    import isoseed_core._runtime.job, isoseed_core._tools.fingerprint as module
    print(module.__file__, module.fingerprint(isoseed_core._runtime.job.Job(), np.arange(100_000.0)))
"""
PARTS = '''
from typing import NamedTuple
import numpy as np
from isoseed_core._runtime.compile import inline, macro

STEP = 1
TABLE = np.array([10, 20])

class Pair(NamedTuple):
    a: int
    b: int

@inline
def _inner(x, by=100):
    return x + by + STEP

@macro
def _pasted(x):
    return x + 1000

@inline
def helper(x):
    """It adds."""
    return _pasted(_inner(x)) + TABLE[0]  # a comment

def plain_python():
    return 5
'''
MAIN = """
from isoseed_core._runtime.compile import kernel

def make():
    {inside}
    @kernel
    def total(pair):
        return {helper}(pair.a)
    return total

{outside}
total = make()
"""


class Project:
    """A package with one kernel, which can be edited and imported anew."""

    def __init__(self, folder):
        self.folder, self.cache = folder / "sample", folder / "kernels" / "isoseed"
        self.folder.mkdir()
        (self.folder / "__init__.py").touch()
        (self.folder / "parts.py").write_text(PARTS)
        self.import_helper("from sample.parts import helper", "helper")

    def import_helper(self, statement, name, inside=False):
        places = {"inside": statement, "outside": ""} if inside else {"inside": "", "outside": statement}
        (self.folder / "main.py").write_text(MAIN.format(helper=name, **places))

    def edit(self, old, new):
        text = (self.folder / "parts.py").read_text()
        assert old in text
        (self.folder / "parts.py").write_text(text.replace(old, new))

    def forget(self):
        for name in ("sample", "sample.main", "sample.parts"):
            sys.modules.pop(name, None)

    def load(self):
        self.forget()
        self.package = __import__("sample.main")
        return self

    def call(self):
        """Return the kernel's result, and whether it had to be compiled."""
        total = self.package.main.total
        return total(self.package.parts.Pair(0, 7)), bool(total.stats.cache_misses)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(disk_cache, "folders", lambda: [tmp_path / "kernels" / "isoseed"])
    made = Project(tmp_path)
    yield made
    made.forget()


@pytest.mark.parametrize(
    ("statement", "name", "inside"),
    [
        ("from sample.parts import helper", "helper", False),
        ("from sample.parts import (\n    helper as other,\n)", "other", False),
        ("from sample import parts", "parts.helper", False),
        ("from . import parts", "parts.helper", False),
        ("import sample.parts", "sample.parts.helper", False),
        ("from sample.parts import helper", "helper", True),
        ("from sample import parts", "parts.helper", True),
    ],
)
def test_an_edit_is_seen_however_the_helper_was_imported(project, statement, name, inside):
    project.import_helper(statement, name, inside)
    assert project.load().call() == (1111, True)
    assert project.load().call() == (1111, False)
    project.edit("STEP = 1", "STEP = 2")
    assert project.load().call() == (1112, True)


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("by + STEP", "by - STEP", 1109),
        ("by=100", "by=200", 1211),
        ("x + 1000", "x + 2000", 2111),
        ("[10, 20]", "[30, 20]", 1131),
        ("STEP = 1", "STEP = 1.5", 1111.5),
    ],
)
def test_each_kind_of_edit_is_seen(project, old, new, result):
    project.load().call()
    project.edit(old, new)
    assert project.load().call() == (result, True)


def test_an_arguments_fields_are_part_of_the_kernel(project):
    project.load().call()
    project.edit("a: int\n    b: int", "b: int\n    a: int")
    total, pair = project.load().package.main.total, project.package.parts.Pair
    assert total(pair(b=0, a=7)) == 1118


def test_an_edit_between_the_import_and_the_first_call_does_not_pass_old_code_off_as_new(project):
    project.load().edit("STEP = 1", "STEP = 2")
    assert project.call() == (1111, True)
    assert project.load().call() == (1112, True)


def test_comments_docstrings_and_plain_python_can_change_without_a_compilation(project):
    project.load().call()
    for old, new in (("It adds.", "It adds\n\n    numbers."), ("# a comment", "\n    # another"), ("5", "6")):
        project.edit(old, new)
    assert project.load().call() == (1111, False)


def test_two_versions_do_not_evict_each_other(project):
    edits = [("STEP = 1", "STEP = 2"), ("STEP = 2", "STEP = 1")] * 2
    results = [(project.edit(*edit), project.load().call())[1] for edit in edits]
    assert results == [(1112, True), (1111, True), (1112, False), (1111, False)]


def test_a_file_that_holds_another_kernel_is_not_used(project):
    project.load().call()
    (first,) = project.cache.iterdir()
    project.edit("STEP = 1", "STEP = 2")
    project.load().call()
    (second,) = set(project.cache.iterdir()) - {first}
    shutil.copy(first, second)
    assert project.load().call() == (1112, True)


@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: data + b"more", lambda _: b""])
def test_a_damaged_file_is_replaced(project, damage):
    project.load().call()
    (file,) = project.cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert project.load().call() == (1111, True)
    assert project.load().call() == (1111, False)


def test_a_full_cache_loses_the_kernels_that_went_unused_the_longest(project, monkeypatch):
    project.load().call()
    (used,) = project.cache.iterdir()
    for days, name in enumerate(("new.kernel", "left.part", "old.kernel", "notes.txt", used.name), start=2):
        if name != used.name:
            (project.cache / name).write_bytes(bytes(1000 * (name != "left.part")))
        os.utime(project.cache / name, (time.time() - days * 24 * 3600,) * 2)
    monkeypatch.setattr(disk_cache, "MOST_BYTES", used.stat().st_size + 1500)
    disk_cache._make_room.cache_clear()
    assert project.load().call() == (1111, False)
    project.edit("STEP = 1", "STEP = 2")
    project.load().call()
    left = {path.name for path in project.cache.iterdir()}
    assert len(left) == 4 and {used.name, "new.kernel", "notes.txt"} < left


def copy_of_the_core(folder):
    copy = folder / "isoseed_core"
    shutil.copytree(Path(isoseed_core.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    return copy


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.suffix in (".kernel", ".part")}


def test_two_installs_share_kernels_until_their_compilers_differ(in_new_process, tmp_path):
    user = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    in_new_process(ONE_KERNEL, **user)
    files, copy = stamps(tmp_path), copy_of_the_core(tmp_path)
    assert in_new_process(ONE_KERNEL, **user).startswith(str(copy))
    assert files and stamps(tmp_path) == files
    with (copy / "_runtime" / "compile" / "lanes.py").open("a") as file:
        file.write("EDITED = True\n")
    in_new_process(ONE_KERNEL, **user)
    assert len(stamps(tmp_path)) == 2 * len(files)


def test_four_processes_fill_the_kernel_cache_at_once(in_new_process, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        printed = set(pool.map(lambda _: in_new_process(ONE_KERNEL, NUMBA_CACHE_DIR="kernels"), range(4)))
    files = stamps(tmp_path / "kernels" / "isoseed")
    assert printed == {in_new_process(ONE_KERNEL, NUMBA_CACHE_DIR="kernels")}
    assert {path.suffix for path in files} == {".kernel"} and stamps(tmp_path) == files


def test_an_install_with_nowhere_to_write_works(in_new_process, tmp_path):
    copy = copy_of_the_core(tmp_path)
    (copy / "__pycache__").touch()  # a file in the folder's place stops root too
    nowhere = {"HOME": os.devnull, "XDG_CACHE_HOME": "", "NUMBA_CACHE_DIR": ""}
    assert in_new_process(ONE_KERNEL, **nowhere).startswith(str(copy))
    assert list(tmp_path.rglob("*.kernel")) == []
