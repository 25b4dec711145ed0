"""Add our cell styles to the workbook's own, once each, leaving every existing index alone."""

import re
from typing import Any

from lxml import etree

from atm_refill.files.contents import Contents
from atm_refill.files.package import MAIN, Element, child_in_order, children, tag
from atm_refill_addin.sheets.description import Style

SECTIONS = (
    "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors extLst"
)
BUILT_IN = {"General": 0, "0%": 9, "0.00%": 10, "@": 49}
BARE = f"""<styleSheet xmlns="{MAIN}"><fonts><font/></fonts><fills>
<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>
</fills><borders><border/></borders><cellXfs><xf/></cellXfs></styleSheet>"""
CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"


class Styles(dict[Style, int]):
    """Looks up a style's index, and adds the style if it is new."""

    def __init__(self, contents: Contents) -> None:
        package = contents.package
        if not package.linked(contents.part, "styles"):
            package.put("xl/styles.xml", BARE.encode(), CONTENT_TYPE)
            package.link(contents.part, "styles", "xl/styles.xml")
        self.root = package.edit(package.linked(contents.part, "styles")[0])
        self._known: dict[str, dict[Any, int]] = {}

    def __missing__(self, style: Style) -> int:
        font = f'<sz val="{style.size}"/><color rgb="FF{style.colour}"/><name val="Calibri"/>'
        font = "<b/>" * style.bold + "<u/>" * style.underline + font
        fill = f'<patternFill patternType="solid"><fgColor rgb="FF{style.fill}"/></patternFill>'
        line = (
            '<bottom style="thin"><color rgb="FFBFBFBF"/></bottom>' if style.ruled else "<bottom/>"
        )
        parts = {
            "numFmt": self._number_format(style.number_format),
            "font": self._index("fonts", f"<font>{font}</font>"),
            "fill": self._index("fills", f"<fill>{fill}</fill>") if style.fill else 0,
            "border": self._index(
                "borders", f"<border><left/><right/><top/>{line}<diagonal/></border>"
            ),
        }
        ids = " ".join(f'{name}Id="{index}"' for name, index in parts.items())
        applied = " ".join(
            f'apply{each}="1"' for each in ("NumberFormat", "Font", "Fill", "Border", "Alignment")
        )
        alignment = f'horizontal="{style.align}" vertical="center" wrapText="{int(style.wrap)}"'
        self[style] = self._index("cellXfs", f"<xf {ids} {applied}><alignment {alignment}/></xf>")
        return self[style]

    def shows_a_date(self, index: int) -> bool:
        formats = children(self._section("cellXfs"), "xf")
        number = int(formats[index].get("numFmtId", "0")) if index < len(formats) else 0
        code = next((code for code, each in self._codes().items() if each == number), "")
        return 14 <= number <= 22 or bool(
            re.search("[dy]", re.sub(r'".*?"|\[.*?]', "", code.lower()))
        )

    def _section(self, name: str) -> Element:
        order = SECTIONS.split()
        return child_in_order(self.root, name, order[order.index(name) + 1 :])

    def _codes(self) -> dict[str, int]:
        listed = children(self.root.find(tag("numFmts")), "numFmt")
        return {each.get("formatCode", ""): int(each.get("numFmtId", "0")) for each in listed}

    def _number_format(self, code: str) -> int:
        known = self._codes() | BUILT_IN
        if code not in known:
            used = (int(each.get("numFmtId", "0")) for each in self.root.iter(tag("numFmt")))
            known[code] = max(163, *used, 0) + 1
            section = self._section("numFmts")
            etree.SubElement(section, tag("numFmt"), numFmtId=str(known[code]), formatCode=code)
            section.set("count", str(len(section)))
        return known[code]

    def _index(self, name: str, xml: str) -> int:
        section = self._section(name)
        if name not in self._known:
            self._known[name] = {_shape(each): index for index, each in enumerate(section)}
        element = etree.fromstring(f'<any xmlns="{MAIN}">{xml}</any>')[0]
        if (shape := _shape(element)) not in self._known[name]:
            self._known[name][shape] = len(section)
            section.append(element)
            section.set("count", str(len(section)))
        return self._known[name][shape]


def _shape(element: Element) -> Any:
    return element.tag, tuple(sorted(element.items())), tuple(map(_shape, element))
