"""IsoSeed for ParaView: the file to pick in Tools > Manage Plugins.

It puts IsoSeed's packages on the path and hands over the proxies of IsoSeed.xml. It imports neither those
packages nor numba: ParaView does that when a filter is first made.
"""

import sys
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

paraview_plugin_name = "IsoSeed"

_here = Path(__file__).resolve().parent
# In a folder from "isoseed-paraview install", or in a checkout.
for _folder in (_here / "python", _here.parent / "python", _here.parent / "filters"):
    if any((_folder / name).is_dir() for name in ("isoseed", "isoseed_core")) and str(_folder) not in sys.path:
        sys.path.insert(0, str(_folder))

_xml = next(path for at in (_here, _here / "python", _here.parent / "xml") if (path := at / "IsoSeed.xml").is_file())
proxies = SimpleNamespace(_pvsm_proxy_xml=ElementTree.tostring(ElementTree.parse(_xml).getroot(), encoding="unicode"))
