"""The one reader of data files, for the site and the command line. See docs/files.md."""

from market.files.codes import normalise_code
from market.files.columns import Column
from market.files.faults import Fault, FileRefused
from market.files.folders import find_files
from market.files.layouts import LAYOUTS, Layout
from market.files.numbers import parse_number
from market.files.reading import read_file
from market.files.tables import Summary, Table, latest, summarise
from market.files.templates import template_csv, template_xlsx

__all__ = [
    "LAYOUTS",
    "Column",
    "Fault",
    "FileRefused",
    "Layout",
    "Summary",
    "Table",
    "find_files",
    "latest",
    "normalise_code",
    "parse_number",
    "read_file",
    "summarise",
    "template_csv",
    "template_xlsx",
]
