"""Writes the lopsided shape of `scans` as simulation codes do. At time 0.5 "T" is the shape, and before it 0."""

import h5py
import meshio
import numpy as np
import vtk

from support import data, scans

POINTS = scans.moved(data.lattice(scans.SHAPE), scans.OBLIQUE)
HEXAHEDRA = np.array(data.cell_points(data.hexahedra(scans.SHAPE)))
VALUES = scans.SAMPLES.ravel().astype(float)
STEPS = {0: 0 * VALUES, 0.5: VALUES, 2: 255 - VALUES}


def mesh(values, cells=HEXAHEDRA):
    return data.with_scalars(data.uniform_mesh(POINTS, vtk.VTK_HEXAHEDRON, cells), values, "T")


def write(kind, dataset, path):
    writer = getattr(vtk, f"vtk{kind}Writer")()
    writer.SetInputData(dataset)
    writer.SetFileName(str(path))
    writer.Write()


def save_pvd(folder, parts=1):
    entries = ""
    for time, values in STEPS.items():
        for part, cells in enumerate(np.array_split(HEXAHEDRA, parts)):
            write("XMLUnstructuredGrid", mesh(values, cells), folder / f"{time}-{part}.vtu")
            entries += f'<DataSet timestep="{time}" part="{part}" file="{time}-{part}.vtu"/>\n'
    text = f'<?xml version="1.0"?>\n<VTKFile type="Collection">\n<Collection>\n{entries}</Collection>\n</VTKFile>\n'
    (folder / "a.pvd").write_text(text)
    return folder / "a.pvd"


def save_xdmf(folder):
    """meshio puts the HDF5 file into the working folder, which must be this one."""
    with meshio.xdmf.TimeSeriesWriter(folder / "a.xdmf") as writer:
        writer.write_points_cells(POINTS, [("hexahedron", HEXAHEDRA)])
        for time, values in STEPS.items():
            writer.write_data(time, point_data={"T": values})
    return folder / "a.xdmf"


def save_gmsh(folder, version="4.1", binary=False):
    """The values are listed backwards, so that only their tags tell where they belong."""
    path, tags = folder / "a.msh", np.arange(len(POINTS), 0, -1)
    labels = {f"gmsh:{kind}": [np.ones(len(HEXAHEDRA), int)] for kind in ("physical", "geometrical")}
    bare = meshio.Mesh(POINTS, [("hexahedron", HEXAHEDRA)], cell_data=labels if version == "2.2" else None)
    meshio.gmsh.write(path, bare, version, binary)
    views = [("NodeData", "T", step, time, tags, STEPS[time][::-1]) for step, time in enumerate(STEPS)]
    views.append(("ElementData", "material", 0, 0, [3, 1], [30.0, 10.0]))
    with path.open("ab") as file:
        for section, name, step, time, owners, values in views:
            file.write(f'${section}\n1\n"{name}"\n1\n{time}\n3\n{step}\n1\n{len(owners)}\n'.encode())
            rows = np.array(list(zip(owners, values)), "i4, f8")
            file.write(rows.tobytes() if binary else "\n".join(f"{tag} {x}" for tag, x in rows.tolist()).encode())
            file.write(f"\n$End{section}\n".encode())
    return path


def save_ensight(folder, binary=True):
    def save(name, *items):
        with (folder / name).open("wb") as file:
            for item in items:
                if isinstance(item, str):
                    file.write(item.encode().ljust(80, b"\0") if binary else item.encode() + b"\n")
                elif binary:
                    file.write(np.asarray(item, "<f4" if np.asarray(item).dtype.kind == "f" else "<i4").tobytes())
                else:
                    np.savetxt(file, item, "%12.5e" if np.asarray(item).dtype.kind == "f" else "%10d", delimiter="")

    opening = [*["C Binary"] * binary, "A block", "of cubes", "node id off", "element id off", "part", [1], "block"]
    save("a.geo", *opening, "coordinates", [len(POINTS)], POINTS.T.ravel(), "hexa8", [len(HEXAHEDRA)], HEXAHEDRA + 1)
    for step, values in enumerate(STEPS.values()):
        save(f"a.T{step}", "T", "part", [1], "coordinates", values)
    (folder / "a.case").write_text(
        "FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: a.geo\nVARIABLE\nscalar per node: 1 T a.T*\nTIME\ntime set: 1\n"
        "number of steps: 3\nfilename start number: 0\nfilename increment: 1\ntime values: 0 0.5 2\n"
    )
    return folder / "a.case"


def save_cgns(folder):
    """One structured zone, in CGNS's mapping to HDF5."""

    def node(parent, name, label, values=None):
        group = parent.create_group(name, track_order=True)
        kind = "MT" if values is None else {"i4": "I4", "f4": "R4", "f8": "R8", "i1": "C1"}[values.dtype.str[1:]]
        group.attrs.update(name=np.array(name, "S33"), label=np.array(label, "S33"), type=np.array(kind, "S3"))
        group.attrs["flags"] = np.int32([1])
        if values is not None:
            group[" data"] = values
        return group

    def text(words):
        return np.frombuffer(words.encode(), "i1")

    with h5py.File(folder / "a.cgns", "w", track_order=True) as file:
        root = {"name": ("HDF5 MotherNode", "S33"), "label": ("Root Node of HDF5 File", "S33"), "type": ("MT", "S3")}
        file.attrs.update({key: np.array(*value) for key, value in root.items()})
        file[" format"], file[" hdf5version"] = text("IEEE_LITTLE_32\0"), text("HDF5 Version 1.10".ljust(33, "\0"))
        node(file, "CGNSLibraryVersion", "CGNSLibraryVersion_t", np.float32([3.4]))
        base, size = node(file, "Base", "CGNSBase_t", np.int32([3, 3])), np.array(scans.SHAPE[::-1])
        zone = node(base, "Zone", "Zone_t", np.int32([size, size - 1, 0 * size]))
        node(zone, "ZoneType", "ZoneType_t", text("Structured"))
        grid = node(zone, "GridCoordinates", "GridCoordinates_t")
        for axis, values in zip("XYZ", POINTS.T):
            node(grid, f"Coordinate{axis}", "DataArray_t", values.reshape(scans.SHAPE))
        node(node(zone, "Solution", "FlowSolution_t"), "T", "DataArray_t", VALUES.reshape(scans.SHAPE))
    return folder / "a.cgns"


def save_openfoam(folder, within=""):
    """Each cell has the value of its first corner. `within` may name a processor's folder."""

    def save(name, kind, body):
        path = folder / (name if name.startswith("system") else f"{within}/{name}".lstrip("/"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"FoamFile\n{{\nversion 2.0;\nformat ascii;\nclass {kind};\nobject {path.name};\n}}\n{body}\n")

    def listed(rows, form="{}"):
        return f"{len(rows)}\n(\n" + "".join(form.format(*np.ravel(row)) + "\n" for row in rows) + ")"

    sides, faces = [(0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)], {}
    for cell, corners in enumerate(HEXAHEDRA[:, sides].tolist()):
        for face in corners:
            faces.setdefault(frozenset(face), [face]).append(cell)
    inner, outer = ([face for face in faces.values() if len(face) == size] for size in (3, 2))
    save("system/controlDict", "dictionary", "startTime 0;\nendTime 2;\ndeltaT 0.5;\nwriteInterval 1;")
    save("constant/polyMesh/points", "vectorField", listed(POINTS, "({} {} {})"))
    save("constant/polyMesh/faces", "faceList", listed([face[0] for face in inner + outer], "4({} {} {} {})"))
    save("constant/polyMesh/owner", "labelList", listed([face[1] for face in inner + outer]))
    save("constant/polyMesh/neighbour", "labelList", listed([face[2] for face in inner]))
    wall = f"1\n(\nwalls\n{{\ntype wall;\nnFaces {len(outer)};\nstartFace {len(inner)};\n}}\n)"
    save("constant/polyMesh/boundary", "polyBoundaryMesh", wall)
    for time, values in STEPS.items():
        field = (
            f"dimensions [0 0 0 1 0 0 0];\ninternalField nonuniform List<scalar>\n{listed(values[HEXAHEDRA[:, 0]])};"
        )
        save(f"{time}/T", "volScalarField", field + "\nboundaryField\n{\nwalls\n{\ntype zeroGradient;\n}\n}")
    (folder / "a.foam").touch()
    return folder / "a.foam"
