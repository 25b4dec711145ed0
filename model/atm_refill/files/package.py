"""An .xlsx file as a bag of parts. Parts that are not touched are copied byte for byte."""

import io
import posixpath
import shutil
import zipfile
from collections.abc import Callable, Iterator
from itertools import count
from typing import IO, NamedTuple
from urllib.parse import unquote

from lxml import etree

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
RELATIONSHIPS = "http://schemas.openxmlformats.org/package/2006/relationships"
CONTENT_TYPES = "[Content_Types].xml"

Element = etree._Element


class Link(NamedTuple):
    id: str
    kind: str  # the last word of the relationship's type
    part: str


def parse(xml: bytes) -> Element:
    return etree.fromstring(xml, etree.XMLParser(resolve_entities=False, huge_tree=True))


def tag(name: str) -> str:
    return f"{{{MAIN}}}{name}"


def children(parent: Element | None, name: str) -> list[Element]:
    return [] if parent is None else parent.findall(f"{{*}}{name}")


def child_in_order(parent: Element, name: str, before: list[str]) -> Element:
    """The child of this name, made if need be. Excel insists that it comes `before` those."""
    found = parent.find(tag(name))
    if found is None:
        found = etree.SubElement(parent, tag(name))
        if later := [each for each in parent if each.tag in map(tag, before)]:
            later[0].addprevious(found)
    return found


class Package:
    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._parts: dict[str, bytes | Element | None] = dict.fromkeys(self._zip.namelist())
        self._spelling = {name.lower(): name for name in self._parts}

    def __contains__(self, part: str) -> bool:
        return part in self._parts

    @property
    def unpacked_size(self) -> int:
        return sum(entry.file_size for entry in self._zip.infolist())

    def open(self, part: str) -> IO[bytes]:
        content = self._parts[part]
        if content is None:
            return self._zip.open(part)
        if not isinstance(content, bytes):
            tree = content.getroottree()
            content = etree.tostring(tree, xml_declaration=True, encoding="UTF-8", standalone=True)
        return io.BytesIO(content)

    def read(self, part: str) -> bytes:
        with self.open(part) as stream:
            return stream.read()

    def edit(self, part: str) -> Element:
        """The part's XML, to be changed in place."""
        content = self._parts[part]
        if content is None or isinstance(content, bytes):
            content = self._parts[part] = parse(self.read(part))
        return content

    def put(self, part: str, content: bytes, content_type: str = "") -> None:
        self._parts[part] = content
        if content_type:
            self.set_content_type(part, content_type)

    def content_type(self, part: str) -> str:
        entries = parse(self.read(CONTENT_TYPES))
        return next(
            (e.get("ContentType", "") for e in entries if e.get("PartName") == f"/{part}"), ""
        )

    def set_content_type(self, part: str, content_type: str | None) -> None:
        types = self.edit(CONTENT_TYPES)
        for entry in [each for each in types if each.get("PartName") == f"/{part}"]:
            types.remove(entry)
        if content_type:
            name = f"{{{etree.QName(types).namespace}}}Override"
            etree.SubElement(types, name, PartName=f"/{part}", ContentType=content_type)

    def free_name(self, pattern: str) -> str:
        taken = {name.lower() for name in self._parts}
        return next(name for n in count(1) if (name := pattern.format(n)).lower() not in taken)

    def links(self, part: str) -> list[Link]:
        """The parts that this one refers to. The package itself is the part ""."""
        if _links_of(part) not in self._parts:
            return []
        return [
            Link(
                each.get("Id", ""),
                each.get("Type", "").rpartition("/")[2],
                self._target(part, each),
            )
            for each in children(parse(self.read(_links_of(part))), "Relationship")
            if each.get("TargetMode") != "External"
        ]

    def linked(self, part: str, kind: str) -> list[str]:
        return [link.part for link in self.links(part) if link.kind == kind]

    def _target(self, part: str, link: Element) -> str:
        path = posixpath.join("/", posixpath.dirname(part), unquote(link.get("Target", "")))
        name = posixpath.normpath(path).lstrip("/")
        return self._spelling.get(name.lower(), name)

    def link(self, part: str, kind: str, target: str, link_id: str = "") -> str:
        if _links_of(part) not in self._parts:
            self.put(_links_of(part), f'<Relationships xmlns="{RELATIONSHIPS}"/>'.encode())
        links = self.edit(_links_of(part))
        taken = {each.get("Id") for each in links}
        link_id = link_id or next(f"rId{n}" for n in count(1) if f"rId{n}" not in taken)
        etree.SubElement(
            links,
            f"{{{RELATIONSHIPS}}}Relationship",
            Id=link_id,
            Type=kind if "/" in kind else f"{OFFICE}/{kind}",
            Target=posixpath.relpath(f"/{target}", f"/{posixpath.dirname(part)}"),
        )
        return link_id

    def unlink(self, part: str, kind: str | None = None) -> None:
        """Drops a part's links, or those of one kind, and the parts that only they led to."""
        if _links_of(part) not in self._parts:
            return
        reachable, links = set(self._walk("", set())), self.edit(_links_of(part))
        for each in children(links, "Relationship"):
            if kind is None or each.get("Type", "").endswith(f"/{kind}"):
                links.remove(each)
        for orphan in reachable - set(self._walk("", set())):
            self._remove(orphan)
            self._remove(_links_of(orphan))
        if not len(links):
            self._remove(_links_of(part))

    def _remove(self, part: str) -> None:
        self._parts.pop(part, None)
        self.set_content_type(part, None)

    def _walk(self, part: str, seen: set[str]) -> Iterator[str]:
        for link in self.links(part):
            if link.part not in seen:
                seen.add(link.part)
                yield link.part
                yield from self._walk(link.part, seen)

    def to_bytes(
        self, last: str = "", finish: Callable[[zipfile.ZipFile, bytes], bytes] | None = None
    ) -> bytes:
        """The part `last` is written as `finish` makes it, given the archive of the others."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive:
            for part in sorted(self._parts, key=last.__eq__):
                if finish and part == last:
                    self.put(part, finish(archive, self.read(part)))
                with self.open(part) as source, archive.open(part, "w") as target:
                    shutil.copyfileobj(source, target, 1 << 20)
        return packed.getvalue()


def _links_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")
