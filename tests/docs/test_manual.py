"""The Python examples of the README and the manual run as they are printed. tests/plugin runs those for ParaView."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from skimage.measure import marching_cubes

from isoseed_core import Volume
from support import data, dicom, manual

SCRIPTS = manual.scripts(for_paraview=False)


def write_ct_folder(folder):
    folder.mkdir()
    for height, stored in enumerate((600 + 100 * data.ball(9)).astype(np.int16)):
        place = {"ImagePositionPatient": [0, 0, height], "ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}
        dicom.save_image(folder / f"{height}.dcm", stored, 3, PixelSpacing=[1, 1], **place)


# The files that a page takes to be the reader's own.
INPUTS = {"ct-folder": write_ct_folder}


@pytest.mark.parametrize("page", SCRIPTS)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch, require):
    script = SCRIPTS[page]
    monkeypatch.chdir(tmp_path)
    for name, write in INPUTS.items():
        if f'"{name}"' in script:
            write(tmp_path / name)
    if "Plotter(" not in script:
        exec(compile(script, manual.ROOT / page, "exec"), {"__name__": "__main__"})
        return
    require(shutil.which("xvfb-run"), "there is no xvfb-run")
    words, variables = ["xvfb-run", "-a", sys.executable, "-W", "error", "-c", script], {"PYVISTA_OFF_SCREEN": "true"}
    result = subprocess.run(words, env={**os.environ, **variables}, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0 and "ERR" not in result.stderr, result.stderr


def test_the_winding_differs_from_scikit_images_as_the_manual_says():
    samples = data.ball(21)

    def signed_volume_and_outwardness(points, triangles, normals, *_):
        centred = points - points.mean(axis=0)
        return np.linalg.det(centred[triangles]).sum() / 6, np.sign((centred * normals).sum())

    volume, outward = signed_volume_and_outwardness(*Volume(samples).contour(-7.3))
    assert volume > 0 and outward == 1
    for direction, sign in (("descent", -1), ("ascent", 1)):
        theirs = signed_volume_and_outwardness(*marching_cubes(samples, -7.3, gradient_direction=direction))
        assert theirs == pytest.approx((sign * volume, 1), rel=0.01)
