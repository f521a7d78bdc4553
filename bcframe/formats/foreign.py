"""Formats that are recognised and not read, each with a way to convert it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from bcframe.core.errors import InputError

_FROM_GIS = "export its table as CSV, with QGIS or `ogr2ogr -f CSV out.csv FILE -lco GEOMETRY=AS_XY`"
_FROM_R = "save the table as CSV, with write.csv in R"
_UNPACK = "unpack it, or use gzip"
_SAVE_SHEET = "save the sheet as CSV or .xlsx"


def _through_pandas(reader: str) -> str:
    return f"convert it to CSV with pandas.{reader}(FILE).to_csv('out.csv'), or give the frame to solve"


def _through_networkx(reader: str) -> str:
    return f"load it with networkx.{reader}, and save it with networkx.write_graphml"


_BINARY = {
    rb"SQLite format 3\0.{52}GP": f"a GeoPackage; {_FROM_GIS}",
    rb"SQLite format 3\0": "an SQLite database; export the table as CSV, with `sqlite3 -header -csv`",
    rb"\0\0\x27\x0a": f"a shapefile; {_FROM_GIS}",
    rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{3}\0": f"a dBASE table, as a shapefile has; {_FROM_GIS}",
    rb"fgb\x03": f"a FlatGeobuf file; {_FROM_GIS}",
    rb"\0\0\0.\x0a\x09OSMHeader": "OpenStreetMap data (PBF); make a graph of it with OSMnx, as GraphML",
    rb"PAR1[\0-\x1f]": f"a Parquet file; {_through_pandas('read_parquet')}",
    rb"ARROW1\0|FEA1\0": f"a Feather or Arrow file; {_through_pandas('read_feather')}",
    rb"<stata_dta>": f"a Stata file; {_through_pandas('read_stata')}",
    rb"\$FL[23]@": f"an SPSS file; {_through_pandas('read_spss')}",
    rb"\x89HDF\r\n|CDF[\x01\x02]": "an HDF5 or netCDF file; export the table as CSV, with h5py or xarray",
    rb"MATLAB \d\.\d MAT": "a MATLAB file; save the matrix as CSV, with writematrix",
    rb"\x93NUMPY": "a NumPy array; save it as CSV with numpy.savetxt, or give numpy.load(FILE) to solve",
    rb"\x80[\x02-\x05]": "a Python pickle, which is not opened here; save its content as CSV or GraphML",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": f"an R data file; {_FROM_R}",
    rb"\xe2\x9b\xbe gt": "a graph-tool file; save the graph as GraphML",
    rb"\xd0\xcf\x11\xe0": f"an Excel workbook of the old kind (.xls), or one with a password; {_SAVE_SHEET}",
    rb"%PDF-": "a PDF document; copy its table into a CSV file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "an image; give the data as CSV",
    rb"\xfd7zXZ": f"compressed with xz; {_UNPACK}",
    rb"BZh[1-9]1AY": f"compressed with bzip2; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard; {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ][0 ]": "a 7z, RAR or tar archive; unpack it",
}
_XML = r"\s*<(?:[?!][^>]*+>\s*<)*+(?:\w+:)?"
_COMMENTS = r"(?:\s++|(?://|#).*+|/\*(?s:.*?)\*/)*+"
_TEXT = {
    rf"{_COMMENTS}(?:strict\s+)?(?:di)?graph\b\s*+(?:\"[^\"]*\"|\w+)?\s*\{{": (
        "Graphviz's DOT; convert it with `gv2gml`, or " + _through_networkx("nx_pydot.read_dot")
    ),
    r'(?s)\s*\{(?!.*"(?:nodes|links)").*?"type"\s*:\s*"(?:FeatureCollection|Feature|Topology)"': (
        f"GeoJSON; {_FROM_GIS}"
    ),
    rf"{_XML}kml\b": f"KML; {_FROM_GIS}",
    rf"{_XML}gpx\b": f"GPX; {_FROM_GIS}",
    rf"{_XML}FeatureCollection\b": f"the Geography Markup Language; {_FROM_GIS}",
    rf"{_XML}osm\b": "OpenStreetMap XML; build a graph with osmnx.graph_from_xml, and save it as GraphML",
    rf"{_XML}Workbook\b": f"an Excel 2003 XML workbook; {_SAVE_SHEET}",
    rf"\s*<!DOCTYPE html|{_XML}(?:html|table)\b": "an HTML page; download the raw file, or save it as CSV",
    r"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    r">>(?:graph|sparse)6<<": f"graph6 or sparse6; {_through_networkx('read_graph6')} or read_sparse6",
    rf"{_COMMENTS}LEDA\.GRAPH": f"a LEDA graph; {_through_networkx('read_leda')}",
    r"\s*\(tlp ": "a Tulip graph; export it as GML",
    r"\s*dl\b[\s,]+n\s*=": "a UCINET DL file; export it for Pajek, or as CSV",
    r"\s*nodedef>": "a GDF file; open it in Gephi, and export it as GraphML",
    r"\s*#NEXUS": "a NEXUS file; export its distances as a PHYLIP matrix, or as CSV",
    r"(?:\s++|%.*+)*+function mpc\b": "a MATPOWER case; save its table of branches as CSV",
    r"\s*+(?:.*+\s++){0,6}?(?:VEHICLE\s++NUMBER\s++CAPACITY|CUST NO\.? ++XCOORD\.? ++YCOORD)": (
        "a routing file of Solomon's, whose time windows and vehicles a tree does not have; save its "
        "customers as CSV, under the header id,x,y,demand"
    ),
}
YAML = (
    "YAML; load it with yaml.safe_load, and save its points (id,x,y) or its edges (from,to,cost) as CSV, "
    "with pandas.DataFrame(...).to_csv"
)
_YAML_LINE = re.compile(r"(?:---|\.\.\.|%YAML|#|- |\s).*|-?|[\w\"'][^:,;\t]*:(?: .*)?")
_YAML_NESTING = re.compile(r"^(?:[^#\n]*: +[\[{!]|[^#\n]*: *\n +\S.*[:\]]| *- +[\w\[{])", re.MULTILINE)
_ARCHIVES = {
    r"\.shp$": f"a zipped shapefile; unpack it, and {_FROM_GIS}",
    r"\.kml$": f"KMZ; {_FROM_GIS}",
    r"\.npy$": "a NumPy or SciPy archive (.npz); load it in Python and give it to solve, or save it as CSV",
    r"^content\.xml$": f"an OpenDocument file (.ods); {_SAVE_SHEET}",
    r"^xl/workbook\.bin$": f"a binary Excel workbook (.xlsb); {_SAVE_SHEET}",
    r"^Index/.*\.iwa$": f"an Apple Numbers file; {_SAVE_SHEET}",
    r"^word/": "a Word document; copy its table into a CSV file",
}
_HEAD = 4096


def refuse_foreign_bytes(data: bytes) -> None:
    """Raise an error that names the format, if it is a binary one that is known."""
    for signature, kind in _BINARY.items():
        if re.match(signature, data[:_HEAD], re.DOTALL):
            raise InputError(f"this is {kind}")


def refuse_foreign_text(text: str) -> None:
    """The same for formats that are text."""
    for signature, kind in _TEXT.items():
        if re.match(signature, text[:_HEAD], re.IGNORECASE):
            raise InputError(f"this is {kind}")


def is_yaml(text: str) -> bool:
    """Whether the first lines are all keys, items or indented, and something is nested among them."""
    head = text[:_HEAD]
    lines = head.split("\n")[: -1 if len(text) > _HEAD else None]
    return all(map(_YAML_LINE.fullmatch, lines)) and _YAML_NESTING.search(head) is not None


def name_of_archive(entries: Sequence[str]) -> str:
    """What a zip archive with these entries is, if it is no .xlsx workbook."""
    for pattern, kind in _ARCHIVES.items():
        if any(re.search(pattern, entry, re.IGNORECASE) for entry in entries):
            return kind
    return "a zip archive or a workbook that is not .xlsx; unpack it, or save it as CSV"
