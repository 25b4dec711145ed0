"""The workbook part of a package: its sheets, its names and its date system."""

from datetime import date

from atm_refill.files.package import MAIN, Element, Package, children
from atm_refill.inputs.grid import EPOCH_1900, EPOCH_1904

# A name of a sheet's own scope marks it as ours to replace. It survives saving in Excel.
MARK = "atm_refill_output"


class Contents:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.part = package.linked("", "officeDocument")[0]
        self.root = package.edit(self.part)

    @property
    def is_transitional(self) -> bool:
        """False for the rare "Strict Open XML" format, which has other namespaces."""
        return self.root.tag.startswith(f"{{{MAIN}}}")

    def section(self, name: str) -> Element | None:
        return self.root.find(f"{{*}}{name}")

    @property
    def sheets(self) -> list[Element]:
        return children(self.section("sheets"), "sheet")

    @property
    def names(self) -> list[str]:
        return [sheet.get("name", "") for sheet in self.sheets]

    @property
    def defined_names(self) -> list[Element]:
        return children(self.section("definedNames"), "definedName")

    @property
    def marks(self) -> dict[str, str]:
        """Our sheets, each with what its mark refers to."""
        marked = {
            n.get("localSheetId"): n.text for n in self.defined_names if n.get("name") == MARK
        }
        return {
            name: marked[str(at)] or "" for at, name in enumerate(self.names) if str(at) in marked
        }

    @property
    def epoch(self) -> date:
        settings = self.section("workbookPr")
        is_1904 = settings is not None and settings.get("date1904") in ("1", "true")
        return EPOCH_1904 if is_1904 else EPOCH_1900

    def calculation(self, setting: str) -> str:
        settings = self.section("calcPr")
        return "" if settings is None else settings.get(setting, "")

    def sheet_part(self, name: str) -> str:
        attributes = self.sheets[self.names.index(name)].attrib
        link_id = next(value for key, value in attributes.items() if str(key).endswith("}id"))
        return next(link.part for link in self.package.links(self.part) if link.id == link_id)
