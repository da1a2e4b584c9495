"""Gives the version of the VTK in use, for the few calls that differ between versions."""

from vtkmodules.vtkCommonCore import vtkVersion

VTK_VERSION = vtkVersion.GetVTKMajorVersion(), vtkVersion.GetVTKMinorVersion()
