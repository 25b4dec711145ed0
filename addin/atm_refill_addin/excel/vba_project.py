"""Turn VBA source text into a macro-enabled file."""

import tempfile
from importlib.resources import files
from pathlib import Path

from pyopenvba import ExcelFile, VBAModuleKind


def our_source(name: str) -> str:
    return (files("atm_refill_addin") / "vba" / name).read_text(encoding="ascii")


def file_with_modules(suffix: str, modules: dict[str, str]) -> bytes:
    """`modules` holds source text by file name; a name that ends in .cls is a class."""
    with tempfile.TemporaryDirectory(prefix="atm-refill-") as folder:
        path = Path(folder) / f"project{suffix}"
        with ExcelFile.create_new(path) as workbook:
            project = workbook.vba_project()
            project.delete_module("Module1")
            for name, source in modules.items():
                kind = VBAModuleKind.other if name.endswith(".cls") else VBAModuleKind.standard
                project.add_module(
                    Path(name).stem, "\r\n".join([*source.splitlines(), ""]), kind=kind
                )
            workbook.save()
        return path.read_bytes()


def vba_text(text: str) -> str:
    """A VBA expression for any text. The source itself can only hold one code page."""
    units = memoryview(text.encode("utf-16-le")).cast("H")
    pieces = [
        chr(unit).replace('"', '""') if 32 <= unit < 127 else f'" & ChrW({unit}) & "'
        for unit in units
    ]
    lines = ["".join(pieces[first : first + 50]) for first in range(0, len(pieces) or 1, 50)]
    return " & _\n        ".join(f'"{line}"' for line in lines)
