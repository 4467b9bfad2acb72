"""The fields over time, as XDMF: an index, the mesh once, and one raw file for each frame."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from fempeds.errors import ResultError
from fempeds.meshing import Mesh
from fempeds.results.snapshots import Frame
from fempeds.results.storage import write_whole

INDEX = "fields.xdmf"
FOLDER = "fields"


class FieldFiles:
    """The frames in a result's directory. Each is whole on its own, so a kill spoils none."""

    def __init__(self, directory: Path, mesh: Mesh, crowds: Sequence[str]) -> None:
        self._directory, self._mesh = directory, mesh
        self._crowds = list(crowds) if len(crowds) > 1 else []
        cells = mesh.cells
        self._layout = np.dtype(
            [
                ("time", "<f8"),
                ("density", "<f8", (cells,)),
                ("velocity", "<f4", (cells, 3)),
                ("speed", "<f4", (cells,)),
                ("crowds", "<f8", (len(self._crowds), cells)),
            ]
        )

    def begin(self) -> None:
        folder, mesh = self._directory / FOLDER, self._mesh
        folder.mkdir(exist_ok=True)
        points = np.column_stack([mesh.points, mesh.heights])
        write_whole(folder / "points.bin", points.astype("<f8").tobytes())
        write_whole(folder / "triangles.bin", mesh.triangles.astype("<i4").tobytes())

    def _path(self, number: int) -> Path:
        return self._directory / FOLDER / f"{number:05d}.bin"

    def write(self, number: int, frame: Frame) -> None:
        packed = np.zeros((), self._layout)
        packed["time"], packed["density"], packed["speed"] = frame.time, frame.density, frame.speed
        packed["velocity"][:, :2] = frame.velocity
        for row, name in enumerate(self._crowds):
            packed["crowds"][row] = frame.crowds[name]
        write_whole(self._path(number), packed.tobytes())

    def read(self, number: int) -> Frame:
        path = self._path(number)
        if not path.is_file() or path.stat().st_size != self._layout.itemsize:
            raise ResultError(f"{path} is missing or cut short. Run the scenario again.")
        packed = np.fromfile(path, self._layout)[0]
        crowds = dict(zip(self._crowds, packed["crowds"], strict=True))
        velocity = packed["velocity"][:, :2]
        return Frame(float(packed["time"]), packed["density"], velocity, packed["speed"], crowds)

    def times(self) -> list[float]:
        """The time of each frame that the index lists."""
        index = self._directory / INDEX
        text = index.read_text(encoding="utf-8", errors="replace") if index.is_file() else ""
        return [
            float(time) for time in re.findall(r'<Time Value="(\d[\d.]*(?:e[+-]\d+)?)"/>', text)
        ]

    def write_index(self, times: Sequence[float]) -> None:
        grids = "".join(self._grid(number, time) for number, time in enumerate(times))
        write_whole(
            self._directory / INDEX,
            '<?xml version="1.0" encoding="utf-8"?>\n<Xdmf Version="2.0"><Domain>\n'
            f'<Grid Name="fields" GridType="Collection" CollectionType="Temporal">\n{grids}'
            "</Grid>\n</Domain></Xdmf>\n",
        )

    def _grid(self, number: int, time: float) -> str:
        cells, name = self._mesh.cells, self._path(number).name
        assert self._layout.fields is not None
        start = {key: field[1] for key, field in self._layout.fields.items()}
        arrays = [
            ("density", "Scalar", _item(name, f"{cells}", "Float", 8, start["density"])),
            ("velocity", "Vector", _item(name, f"{cells} 3", "Float", 4, start["velocity"])),
            ("speed", "Scalar", _item(name, f"{cells}", "Float", 4, start["speed"])),
        ] + [
            (
                f"density:{crowd}",
                "Scalar",
                _item(name, f"{cells}", "Float", 8, start["crowds"] + 8 * cells * row),
            )
            for row, crowd in enumerate(self._crowds)
        ]
        return (
            f'<Grid Name="floor" GridType="Uniform"><Time Value="{float(time)!r}"/>\n'
            f'<Topology TopologyType="Triangle" NumberOfElements="{cells}">'
            f"{_item('triangles.bin', f'{cells} 3', 'Int', 4)}</Topology>\n"
            '<Geometry GeometryType="XYZ">'
            f"{_item('points.bin', f'{len(self._mesh.points)} 3', 'Float', 8)}</Geometry>\n"
            + "".join(
                f'<Attribute Name={quoteattr(label)} AttributeType="{kind}" Center="Cell">'
                f"{item}</Attribute>\n"
                for label, kind, item in arrays
            )
            + "</Grid>\n"
        )


def _item(name: str, shape: str, kind: str, size: int, start: int = 0) -> str:
    return (
        f'<DataItem Format="Binary" Endian="Little" NumberType="{kind}" Precision="{size}" '
        f'Dimensions="{shape}" Seek="{start}">{FOLDER}/{name}</DataItem>'
    )
