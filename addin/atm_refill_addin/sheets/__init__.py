"""The output sheets, described once for both writers: the file's and the live workbook's."""
