"""Workbook files without Excel: read them, and change them without disturbing the rest."""
