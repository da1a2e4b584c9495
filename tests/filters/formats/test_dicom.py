"""DICOM series as scanners write them: in any order, tilted, uneven, packed, and several to a folder."""

import shutil

import imagecodecs
import numpy as np
import pytest
from pydicom import uid

from support import data, scans, surfaces
from support.dicom import item, save_image
from support.scans import MIRRORED, OBLIQUE, OTHER, SAMPLES, UPRIGHT, assert_holds, assert_refused, read

TILTED = scans.affine(scans.SPACING, scans.ORIGIN, np.array([[1, 0, 0], [0, 0.96, 0], [0, -0.28, 1]]))
HEIGHTS = np.array([0, 1, 2, 2.5, 3, 5, 8])


def decimals(numbers):
    return [f"{number:.6f}" for number in np.ravel(numbers)]


def plane_of(place):
    sizes = np.linalg.norm(place[:3, :2], axis=0)
    return {"ImageOrientationPatient": decimals((place[:3, :2] / sizes).T), "PixelSpacing": decimals(sizes[::-1])}


def position_of(place, height):
    return {"ImagePositionPatient": decimals(scans.moved(np.array([[0, 0, height]]), place))}


def save_series(folder, place=OBLIQUE, samples=SAMPLES, heights=range(7), prefix="IM", **elements):
    """Neither the names nor the instance numbers follow the positions, and each slice has its own intercept."""
    folder.mkdir(exist_ok=True, parents=True)
    for plane, height, label in zip(samples, heights, [3, 0, 6, 2, 5, 1, 4]):
        own = {"InstanceNumber": label, "RescaleSlope": 1, "RescaleIntercept": -1024 - label, "SliceThickness": 5}
        own.update(plane_of(place), **position_of(place, height), **elements)
        save_image(folder / f"{prefix}{label}", plane.astype("<u2") + 1024 + label, **own)
    return folder


@pytest.mark.parametrize("place", [OBLIQUE, MIRRORED, TILTED], ids=["oblique", "descending", "tilted"])
def test_slices_are_ordered_by_position_and_rescaled(place, contour, tmp_path):
    surface, printed = contour(save_series(tmp_path / "ct", place))
    scans.assert_is_the_solid(surface, place)
    assert "LPS (x left, y posterior, z superior), in mm" in printed


@pytest.mark.parametrize("space", ["LPS", "RAS"])
@pytest.mark.parametrize("place", [UPRIGHT, TILTED], ids=["upright", "tilted"])
def test_uneven_slices_keep_their_positions(place, space, contour, tmp_path):
    def unevenly(points):
        points = np.column_stack([points[:, :2], np.interp(points[:, 2], range(7), HEIGHTS)])
        return scans.moved(points, place) * ([1, 1, 1] if space == "LPS" else [-1, -1, 1])

    surface, printed = contour(save_series(tmp_path / "ct", place, heights=HEIGHTS), "--space", space)
    scans.assert_is_the_solid(surface, unevenly)
    assert "unevenly spaced" in printed


def test_a_missing_slice_does_not_move_the_others(tmp_path):
    (save_series(tmp_path / "ct") / "IM6").unlink()
    ours = read(tmp_path / "ct", says="unevenly spaced, from 2 to 4 mm")
    assert_holds(ours, lambda at: scans.moved(at + (at[:, 2:] > 1) * [0, 0, 1], OBLIQUE), np.delete(SAMPLES, 2, axis=0))


def test_several_series_are_listed_and_one_is_chosen(command, tmp_path):
    save_series(tmp_path / "disc" / "study" / "a", samples=OTHER, number=2, SeriesDescription="Weichteil")
    save_series(tmp_path / "disc" / "study" / "a", prefix="B", number=5, SeriesDescription="Bone")
    (tmp_path / "disc" / "README.txt").write_text("A viewer is on this disc.")
    assert_refused(tmp_path / "disc", r'--series one of: "2" \("Weichteil", CT, 12 x 9 x 7\), "5" \("Bone"')
    assert '5 ("Bone", CT, 12 x 9 x 7)' in command("info", "disc")
    for name in (5, "Bone", "1.2.3.5"):
        assert_holds(read(tmp_path / "disc", series=name), OBLIQUE)
    assert_refused(tmp_path / "disc", 'no series "7"', series=7)
    assert_holds(read(tmp_path / "disc" / "study" / "a" / "B2", says="one of 7 slices"), OBLIQUE)


def test_a_localizer_within_a_series_is_not_stacked_with_it(tmp_path):
    save_image(save_series(tmp_path) / "scout", OTHER[0].astype("<u2"), **plane_of(UPRIGHT), **position_of(UPRIGHT, 0))
    assert_refused(tmp_path, "holds 2 series")
    assert_holds(read(tmp_path, series="1.1"), OBLIQUE)


def test_a_copy_of_a_slice_counts_once(tmp_path):
    shutil.copy(save_series(tmp_path) / "IM2", tmp_path / "IM2 (copy)")
    assert_holds(read(tmp_path), OBLIQUE)


def test_images_at_the_same_positions_are_times(tmp_path):
    save_series(tmp_path, samples=OTHER, prefix="Z", AcquisitionNumber=1)
    save_series(tmp_path, AcquisitionNumber=2)
    assert_holds(read(tmp_path, time=1), OBLIQUE)
    assert_holds(read(tmp_path, says="2 volumes"), OBLIQUE, OTHER)
    (tmp_path / "Z3").unlink()
    assert_refused(tmp_path, "2 images at the position of")


def test_the_frames_of_an_enhanced_file_are_ordered_by_position(tmp_path):
    order, plane = [3, 0, 6, 2, 5, 1, 4], plane_of(OBLIQUE)
    shared = item(
        PlaneOrientationSequence=[item(ImageOrientationPatient=plane["ImageOrientationPatient"])],
        PixelMeasuresSequence=[item(PixelSpacing=plane["PixelSpacing"])],
        PixelValueTransformationSequence=[item(RescaleSlope=0.5, RescaleIntercept=10)],
    )
    save_image(
        tmp_path / "a.dcm",
        (SAMPLES[order].astype("<i2") - 10) * 2,
        NumberOfFrames=7,
        SharedFunctionalGroupsSequence=[shared],
        PerFrameFunctionalGroupsSequence=[item(PlanePositionSequence=[item(**position_of(OBLIQUE, n))]) for n in order],
    )
    assert_holds(read(tmp_path / "a.dcm"), OBLIQUE)


def test_a_dose_grid_is_placed_by_its_offsets(tmp_path):
    own = {"NumberOfFrames": 7, "GridFrameOffsetVector": list(range(0, 14, 2)), "DoseGridScaling": 0.125}
    save_image(tmp_path / "a.dcm", SAMPLES.astype("<u2") * 8, **own, **plane_of(OBLIQUE), **position_of(OBLIQUE, 0))
    assert_holds(read(tmp_path / "a.dcm"), OBLIQUE)


@pytest.mark.parametrize(
    ("syntax", "encode"),
    [
        (uid.ImplicitVRLittleEndian, None),
        (uid.DeflatedExplicitVRLittleEndian, None),
        (uid.JPEGLosslessSV1, lambda plane: imagecodecs.jpeg8_encode(plane, lossless=True, bitspersample=16)),
        (uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        (uid.JPEG2000Lossless, lambda plane: imagecodecs.jpeg2k_encode(plane, codecformat="j2k", reversible=True)),
    ],
    ids=["implicit", "deflated", "JPEG", "JPEG-LS", "JPEG 2000"],
)
def test_each_transfer_syntax_is_read_and_refused_if_cut_short(syntax, encode, tmp_path):
    assert_holds(read(save_series(tmp_path, syntax=syntax, encode=encode)), OBLIQUE)
    whole = (tmp_path / "IM4").read_bytes()
    for length in (len(whole) - 30, len(whole) // 2, 140, 0):
        (tmp_path / "IM4").write_bytes(whole[:length])
        assert_refused(tmp_path, 'IM4" is cut short')


def test_twelve_bits_with_a_sign_are_extended(tmp_path):
    stored = (SAMPLES.astype("<i2") - 100) & 0xFFF
    own = {"NumberOfFrames": 7, "BitsStored": 12, "HighBit": 11, "SpacingBetweenSlices": 2}
    save_image(tmp_path / "a.dcm", stored, **own, **plane_of(UPRIGHT), **position_of(UPRIGHT, 0))
    assert_holds(read(tmp_path / "a.dcm"), UPRIGHT, SAMPLES - 100.0)


def test_a_series_becomes_a_closed_stl_as_the_manual_says(command, tmp_path):
    save_series(tmp_path / "ct", TILTED)
    words = ("--value", scans.VALUE, "--largest", 1, "--capping", "--smooth", "--reduce", 0.5)
    command("contour", "ct", *words, "-o", "a.stl")
    printed, theirs = read(tmp_path / "a.stl"), surfaces.flying_edges(data.image(SAMPLES), scans.VALUE)
    assert len(surfaces.open_edges(surfaces.triangles(printed))) == 0 and surfaces.volume(printed) > 0
    assert printed.GetNumberOfCells() <= theirs.GetNumberOfCells() / 2
    surfaces.nearest(data.coordinates(printed), scans.moved(data.coordinates(theirs), TILTED), 2)
