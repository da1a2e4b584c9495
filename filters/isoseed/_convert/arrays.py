"""NumPy views of VTK arrays, and VTK arrays for the core to write into.

Output memory always belongs to VTK and NumPy only looks at it. The other way round dangles on VTK 9.2,
where a shallow copy of an array outlives the Python object that keeps the memory alive.
"""

from __future__ import annotations

import ctypes
import functools
import mmap
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules import vtkCommonCore
from vtkmodules.util.numpy_support import get_numpy_array_type, get_vtk_array_type
from vtkmodules.vtkCommonCore import VTK_BIT, VTK_UNSIGNED_CHAR, vtkDataArray

from isoseed_core._runtime.pages import HUGE_PAGE
from isoseed_core._tools.arrays import Values

_ID_ARRAYS = {np.dtype(np.int32): vtkCommonCore.vtkTypeInt32Array, np.dtype(np.int64): vtkCommonCore.vtkTypeInt64Array}


def view(array: Any) -> Values:
    """Return a vtkDataArray as (n,) or (n, components). Implicit, bit and structure-of-arrays ones are copied."""
    if array.GetDataType() == VTK_BIT or not array.HasStandardMemoryLayout():
        plain = vtkDataArray.CreateDataArray(
            VTK_UNSIGNED_CHAR if array.GetDataType() == VTK_BIT else array.GetDataType()
        )
        plain.DeepCopy(array)
        array = plain
    rows, width = array.GetNumberOfTuples(), array.GetNumberOfComponents()
    shape = (rows,) if width == 1 else (rows, width)
    dtype = _numpy_type(array.GetDataType())
    return np.frombuffer(array, dtype, rows * width).reshape(shape) if rows else np.empty(shape, dtype)


def allocate(shape: tuple[int, ...], dtype: Any) -> Values:
    """Return an uninitialised array that `to_vtk` hands to VTK without a copy."""
    return make_room(_prototype(dtype).NewInstance(), shape, dtype, shape[1] if len(shape) > 1 else 1)


def make_room(array: Any, shape: tuple[int, ...], dtype: Any, width: int) -> Values:
    """Give an empty VTK array this many components, and room for a NumPy array of this shape. Return that."""
    rows = shape[0] if len(shape) > 1 else shape[0] // width
    if width > 1:
        array.SetNumberOfComponents(width)
    if rows == 0:
        return np.empty(shape, dtype)
    array.SetNumberOfTuples(rows)
    if array.GetNumberOfTuples() != rows:
        raise MemoryError
    result = np.ndarray(shape, dtype, array)
    if result.nbytes >= HUGE_PAGE:
        _ask_for_huge_pages(result)
    return result


def to_vtk(values: Values, name: str | None = None, copy: bool = False) -> Any:
    """Return the VTK array behind an array from `allocate`. Any other array, or a part of one, is copied."""
    array = None if copy else _owner(values)
    if array is None or array.GetNumberOfValues() != values.size or not values.flags.c_contiguous:
        if values.size == 0:
            array = _prototype(values.dtype).NewInstance()
        else:
            room = allocate(values.shape, values.dtype)
            room[...] = values
            array = _owner(room)
    array.SetNumberOfComponents(1 if values.ndim == 1 else values.shape[1])
    array.SetName(name)
    return array


def id_list(ids: Sequence[int]) -> Any:
    """Return a vtkIdList, which Python can only fill one id at a time."""
    result = vtkCommonCore.vtkIdList()
    result.SetNumberOfIds(len(ids))
    for place, number in enumerate(ids):
        result.SetId(place, number)
    return result


@functools.cache
def _prototype(dtype: Any) -> Any:
    if np.dtype(dtype) in _ID_ARRAYS:
        return _ID_ARRAYS[np.dtype(dtype)]()  # the very classes that vtkCellArray keeps without copying
    return vtkDataArray.CreateDataArray(get_vtk_array_type(np.dtype(dtype)))


def _owner(values: Any) -> Any:
    while isinstance(values, np.ndarray):
        values = values.base
    owner = values.obj if isinstance(values, memoryview) else values
    return owner if isinstance(owner, vtkDataArray) and owner.GetReferenceCount() == 1 else None


_numpy_type = functools.cache(get_numpy_array_type)


@functools.cache
def _madvise() -> Any:
    function = ctypes.CDLL(None).madvise
    function.argtypes = (ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int)
    return function


def _ask_for_huge_pages(values: Values) -> None:
    """Do what NumPy does for its own arrays. Writing to fresh memory is then three to four times as fast."""
    if sys.platform == "linux" and hasattr(mmap, "MADV_HUGEPAGE"):
        start = values.__array_interface__["data"][0]
        _madvise()(start - start % mmap.PAGESIZE, values.nbytes, mmap.MADV_HUGEPAGE)
