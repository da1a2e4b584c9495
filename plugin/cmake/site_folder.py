"""For CMake, in pvpython: prints the folder under a prefix in which this Python looks for packages."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
folders = [Path(entry).resolve() for entry in (*site.getsitepackages(), *sys.path) if entry.endswith("-packages")]
under = [folder.relative_to(prefix) for folder in folders if prefix in folder.parents]
usual = Path("lib/python{}.{}/site-packages".format(*sys.version_info))
print("folder:", min(under, key=lambda folder: len(folder.parts), default=usual).as_posix())
