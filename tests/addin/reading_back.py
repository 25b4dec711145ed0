"""Look into written files with readers other than the product's own."""

import zipfile

import openpyxl


def cells(path, sheet):
    book = openpyxl.load_workbook(path, data_only=True)
    return [list(row) for row in book[sheet].iter_rows(values_only=True)]


def text_of(path, sheet):
    return "\n".join(str(cell) for row in cells(path, sheet) for cell in row if cell is not None)


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, changed):
    contents = parts(path) | changed
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)


def edit(path, sheet, **values):
    """Types into cells, as in edit(path, "Plan", D2=60_000)."""
    book = openpyxl.load_workbook(path)
    for cell, value in values.items():
        book[sheet][cell] = value
    book.save(path)
