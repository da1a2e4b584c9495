"""Writes DICOM files with pydicom."""

import pydicom
from pydicom import uid
from pydicom.encaps import encapsulate


def item(**elements):
    dataset = pydicom.Dataset()
    for keyword, value in elements.items():
        setattr(dataset, keyword, value)
    return dataset


def save_image(path, stored, number=1, syntax=uid.ExplicitVRLittleEndian, encode=None, **elements):
    image = item(
        SOPClassUID=uid.CTImageStorage,
        SOPInstanceUID=uid.generate_uid(),
        SeriesInstanceUID=f"1.2.3.{number}",
        SeriesNumber=number,
        Modality="CT",
        Rows=stored.shape[-2],
        Columns=stored.shape[-1],
        SamplesPerPixel=1,
        PhotometricInterpretation="MONOCHROME2",
        BitsAllocated=16,
        BitsStored=16,
        HighBit=15,
        PixelRepresentation=int(stored.dtype.kind == "i"),
        PixelData=stored.tobytes() if encode is None else encapsulate([encode(stored)]),
    )
    image.update(item(**elements))
    image["PixelData"].VR, image["PixelData"].is_undefined_length = ("OW", False) if encode is None else ("OB", True)
    image.file_meta = pydicom.dataset.FileMetaDataset()
    image.file_meta.TransferSyntaxUID = syntax
    if int(pydicom.__version__[0]) < 3:
        image.is_little_endian, image.is_implicit_VR = True, syntax.is_implicit_VR
        image.save_as(path, write_like_original=False)
    else:
        image.save_as(path, enforce_file_format=True)
    return path
