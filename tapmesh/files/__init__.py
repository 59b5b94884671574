"""The one place that reads and writes files, and the limits on their size and nesting."""

from tapmesh.files.markup import Element, parse_xml
from tapmesh.files.sheets import Row, Sheet, csv_text, parse_sheet, read_sheet
from tapmesh.files.syntax import parse_json, parse_toml
from tapmesh.files.text import read_text, write_file

__all__ = [
    "Element",
    "Row",
    "Sheet",
    "csv_text",
    "parse_json",
    "parse_sheet",
    "parse_toml",
    "parse_xml",
    "read_sheet",
    "read_text",
    "write_file",
]
