"""The workbook part of a package: its sheets, its names and its date system."""

from datetime import date

from atm_refill.inputs.grid import EPOCH_1900, EPOCH_1904
from atm_refill_addin.files.package import MAIN, Element, Package, children
from atm_refill_addin.sheets.description import MARK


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
    def ours(self) -> set[str]:
        marked = {n.get("localSheetId") for n in self.defined_names if n.get("name") == MARK}
        return {name for index, name in enumerate(self.names) if str(index) in marked}

    @property
    def epoch(self) -> date:
        settings = self.section("workbookPr")
        is_1904 = settings is not None and settings.get("date1904") in ("1", "true")
        return EPOCH_1904 if is_1904 else EPOCH_1900

    def sheet_part(self, name: str) -> str:
        attributes = self.sheets[self.names.index(name)].attrib
        link_id = next(value for key, value in attributes.items() if str(key).endswith("}id"))
        return next(link.part for link in self.package.links(self.part) if link.id == link_id)
