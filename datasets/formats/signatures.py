"""Recognise a file's format by how it begins. What matches nothing is taken for a table."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ..files import Contents, open_zip

TABLE = "table"
# The formats that come apart into cells, and those that hold one array.
TABLES = (TABLE, "xlsx", "parquet", "npy", "npz", "mat")
ARRAYS = ("npy", "npz", "mat", "market")

_HEAD = 200_000
_AS_CSV = "Save the table as CSV."
_AS_EDGES = "Save the graph as GraphML, or as an edge list."
_AS_PNG = "Save the picture as PNG."
_AS_PDB = "Convert the molecule to PDB or mmCIF."
_UNPACK = "Unpack it, and give the file with the data."
_AS_CUT = "Turn it into a cut problem, with one further node for its linear terms."
_AS_RANGES = "Write its readings as rows of from, to, range, such as T1,A1,5.2."
_AS_SDPA = "Write the program in SDPA's format."
_RESTRAINTS = (
    "Its restraints cannot fold a molecule without the covalent distances. Write both as rows of "
    "from, to, lower, upper."
)
# Blank lines and comments, which may stand above a signature.
_REMARKS = r"(?:[ \t]*(?:[#%!;][^\n]*)?\n)*+[ \t]*"
_XML = r"\s*(?:<[?!][^>]*>[^<]*)*+"
_DIMACS = r"(?:[ \t]*(?:[c#%][^\n]*)?\n)*+[ \t]*p[ \t]+"


class Format(NamedTuple):
    """A format with a `remedy` is one that no reader takes."""

    name: str
    title: str
    signature: str
    remedy: str = ""


_BINARY = (
    Format("npy", "a NumPy array", r"\x93NUMPY"),
    Format("mat73", "a MATLAB 7.3 (HDF5) file", r"MATLAB 7\.3", "Save it with the option -v7."),
    Format("mat", "a MATLAB file", r"MATLAB 5\.0 MAT-file"),
    Format("parquet", "a Parquet table", r"PAR1[\x00-\x19]"),
    Format("tiff", "a TIFF picture", r"II[*+]\x00|MM\x00[*+]"),
    Format(
        "picture",
        "a binary picture",
        r"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|BM....\x00{4}|P[1-6]\s+(#|\d+\s+\d+\s)",
    ),
    Format("xls", "an old Excel file (.xls)", r"\xd0\xcf\x11\xe0", "Save it as .xlsx or CSV."),
    Format("hdf5", "an HDF5 or NetCDF file", r"\x89HDF|CDF[\x01\x02\x05]", _AS_CSV),
    Format("pickle", "a Python pickle, which could run code", r"\x80[\x02-\x05]", _AS_CSV),
    Format("r", "an R data file (RDS or RData)", r"RD[XA][23]\n|X\n\x00\x00\x00", _AS_CSV),
    Format("arrow", "an Arrow or Feather file", r"ARROW1|FEA1", "Save it as Parquet or CSV."),
    Format("sqlite", "an SQLite database", r"SQLite format 3", _AS_CSV),
    Format("spss", "an SPSS file", r"\$FL[23]", _AS_CSV),
    Format("stata", "a Stata file", r"<stata_dta>|[q-s][\x01\x02]\x01\x00", _AS_CSV),
    Format("sas", "a SAS file", r"\x00{12}\xc2\xea\x81|HEADER RECORD\*{7}", _AS_CSV),
    Format("pdf", "a PDF document", r"%PDF-", "Give the data that it was made from."),
    Format("tar", "a tar archive", r".{257}ustar[\x00 ]", _UNPACK),
    Format("7z", "a 7-Zip or RAR archive", r"7z\xbc\xaf|Rar!\x1a", _UNPACK),
    Format("zstd", "a Zstandard archive", r"\x28\xb5\x2f\xfd", _UNPACK),
    Format("heif", "a HEIC or AVIF picture, or a video", r"\x00...ftyp", _AS_PNG),
    Format("jp2", "a JPEG 2000 or JPEG XL picture", r"\x00\x00\x00\x0c(jP|JXL)", _AS_PNG),
    Format("psd", "a Photoshop picture", r"8BPS\x00", _AS_PNG),
    Format("dicom", "a DICOM picture", r".{128}DICM\x02", _AS_PNG),
    Format("fits", "a FITS picture", r"SIMPLE  =", _AS_PNG),
)
_ZIPPED = (
    Format("xlsx", "an Excel workbook", r"xl/workbook\.xml"),
    Format("npz", "a NumPy archive", r".*\.npy"),
    Format("ods", "an OpenDocument file", r"mimetype", "Save it as .xlsx or CSV."),
    Format("office", "an Office document, not an .xlsx workbook", r".*", _AS_CSV),
)
_TEXT = (
    Format("market", "a Matrix Market file", r"(?i)\s*%+\s?MatrixMarket"),
    Format("konect", "a KONECT graph", r"%[ \t]*(sym|asym|bip)[ \t]+[a-z]+[ \t]*\n"),
    Format("stockholm", "a Stockholm alignment", r"\s*# STOCKHOLM"),
    Format("nexus", "a NEXUS file", r"(?i)\s*#NEXUS"),
    Format(
        "clustal",
        "a Clustal alignment",
        r"\s*(CLUSTAL\b|(MUSCLE|PROBCONS|MSAPROBS|Kalign)[^\n]*alignment)",
    ),
    Format("msf", "an MSF alignment", r"\s*(!![AN]A_MULTIPLE_ALIGNMENT|PileUp)"),
    Format("genbank", "a GenBank record", r"\s*LOCUS {3,}\S+ +\d+ (aa|bp)"),
    Format("swiss", "a UniProt record", r"\s*ID {3}\S+ [^\n]*\d+ AA\."),
    Format("pir", "a PIR file of sequences", r"\s*(C;[^\n]*\s*)*+>(P1|F1|D[LC]|R[LC]|N[13]|XX);"),
    Format("graph6", "a graph6 or sparse6 graph", r">>(graph|sparse)6<<", _AS_EDGES),
    Format("fasta", "a FASTA file of sequences", _REMARKS + r">[^\n]*\n\s*[A-Za-z\d*.>;-]+\s"),
    Format("fastq", "a FASTQ file", r"@[^\n]*\n[A-Za-z]+\n\+", "Give proteins, as FASTA."),
    Format("graphml", "a GraphML graph", _XML + r"<(\w+:)?graphml"),
    Format("gexf", "a GEXF graph", _XML + r"<(\w+:)?gexf"),
    Format("svg", "an SVG drawing", _XML + r"<svg", _AS_PNG),
    Format(
        "html",
        "an HTML page",
        r"(?i)\s*<(!doctype html|html|table)",
        "Download the data file itself, not the page that shows it.",
    ),
    Format("xml", "an XML file of another kind", r"\s*<(\?xml|\w+ xmlns)", _AS_CSV),
    Format("json", "a JSON file", r'\s*(\{\s*"|\[\s*[\[{])', _AS_CSV),
    Format("pajek", "a Pajek graph", r"(?i)" + _REMARKS + r"\*(network|vertices)\b"),
    Format("gml", "a GML graph", _REMARKS + r'(?:\w+\s+(?:"[^"]*"|[\d.]+)\s+)*+graph\s*\['),
    Format("qubo", "a QUBO problem, not a graph", _DIMACS + r"qubo\b", _AS_CUT),
    Format(
        "dimod",
        "a QUBO or Ising problem (a binary quadratic model)",
        r"(?i)\s*(#[^\n]*\s*)*?#[ \t]*vartype *[=:]",
        _AS_CUT,
    ),
    Format("cbf", "a Conic Benchmark Format (CBF) file", _REMARKS + r"VER\s+\d+\s", _AS_SDPA),
    Format("mps", "an MPS program", r"(\*[^\n]*\n|\s)*+NAME\b[^\n]*\s+(ROWS|OBJSENSE)\s", _AS_SDPA),
    Format(
        "decawave",
        "the log of a Decawave or Qorvo kit (DWM1001, TREK1000)",
        r"(?s).{0,2000}?(DIST,\d+,AN0,|\w{4}\[[-\d.,]+\]=\d|\bm[cr] [\da-f]{2}( [\da-f]{8}){4})",
        _AS_RANGES,
    ),
    Format(
        "dw1000",
        "the output of an Arduino's serial monitor (DW1000)",
        r"(?si).{0,2000}?\bfrom: *\w+[\s,;]+range: *-?\d",
        _AS_RANGES,
    ),
    Format("cnf", "a DIMACS formula (CNF)", _DIMACS + r"w?cnf\b", "Give a graph instead."),
    Format("dimacs", "a DIMACS graph", _DIMACS + r"[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*(\n|$)"),
    Format("dl", "a UCINET DL file", r"(?i)\s*dl[\s,]+(n|nr|nm|format)\s*[=\d]", _AS_EDGES),
    Format("leda", "a LEDA graph", _REMARKS + r"LEDA\.GRAPH", _AS_EDGES),
    Format("gdf", "a GDF graph", r"\s*nodedef>", _AS_EDGES),
    Format(
        "dot",
        "a Graphviz DOT file",
        r'\s*(//[^\n]*\s*)*+(strict\s+)?(di)?graph\s*("[^"]*"|\w*)\s*\{',
        _AS_EDGES,
    ),
    Format(
        "networkx", "a NetworkX edge list", _REMARKS + r"[^\n{]+[\s,;]\{('[^\n]*)?\}[ \t]*(\n|$)"
    ),
    Format(
        "tsplib",
        "a TSPLIB problem",
        r"\s*NAME\s*:[^\n]*\n([^\n]*\n){0,6}\s*DIMENSION\s*:",
        "Save its distances or coordinates as CSV.",
    ),
    Format(
        "harwell",
        "a Harwell–Boeing or Rutherford–Boeing matrix",
        r"[^\n]*\n[ \d]+\n(?i:[rcpi][suhzr][ae]) {5,}\d",
        "Save it as Matrix Market.",
    ),
    Format("arff", "a Weka ARFF file", r"(?i)" + _REMARKS + r"@relation\b", _AS_CSV),
    Format("libsvm", "a LIBSVM file", r"([-+\d.]+( +\d+:[-+\d.e]+){2,} *\n){2}", _AS_CSV),
    Format("newick", "a Newick tree", r"\s*\([^;]*:\d[^;]*\)[^;\n]*;\s*$", "Give its distances."),
    Format(
        "xplor",
        "an XPLOR or CNS restraint file",
        r"(?i)([^\n]*\n){0,200}?\s*assi(gn)?\s*(\{[^}]*\}\s*)?\(",
        _RESTRAINTS,
    ),
    Format(
        "cyana",
        "a CYANA or DYANA restraint file",
        _REMARKS + r"(\d+ +[A-Z]{3,4}[+-]? +[A-Z][\w'\"]* +){2}\d+\.\d",
        _RESTRAINTS,
    ),
    Format("mmcif", "an mmCIF structure", _REMARKS + r"data_\S*\s+(#[^\n]*\s+)*+(_|loop_)"),
    Format("star", "an NMR-STAR or NEF file", _REMARKS + r"data_\S*\s[\s\S]*?save_", _RESTRAINTS),
    Format(
        "pdb",
        "a PDB structure",
        r"HEADER {4}|([^\n]*\n)*?(ATOM  |HETATM)[ \w*]{5} [^\n]{18}[ \d*-]{4}[.*]",
    ),
    Format("mol2", "a MOL2 molecule", _REMARKS + r"@<TRIPOS>", _AS_PDB),
    Format("sdf", "an SDF or MOL molecule", r"([^\n]*\n){3}[^\n]*V[23]000", _AS_PDB),
    Format(
        "gro",
        "a GROMACS structure",
        r"[^\n]*\n *\d+ *\n *\d+[A-Z]\w* +\S+ +\d+( +-?\d+\.\d{3}){3}",
        _AS_PDB,
    ),
    Format(
        "phylip",
        "a PHYLIP alignment",
        r"\s*\d+[ \t]+\d+[ \tISis]*\n\s*\S[^\n]*[A-Za-z?*.-]{5}[A-Za-z?*. -]*\n",
    ),
)


def identify(contents: Contents) -> Format | None:
    if contents.data.startswith(b"PK\x03\x04"):
        members = open_zip(contents).namelist()
        return next(
            (f for f in _ZIPPED if any(re.fullmatch(f.signature, m) for m in members)), None
        )
    head = contents.data[:300].decode("latin-1")
    if found := next((f for f in _BINARY if re.match(f.signature, head, re.DOTALL)), None):
        return found
    head = contents.text[:_HEAD] + "\n"
    return next((f for f in _TEXT if re.match(f.signature, head)), None)


def recognise(contents: Contents, accepted: Collection[str], needed: str) -> str:
    """The name of the file's format, if it is among the `accepted`. `needed` describes those."""
    found = identify(contents)
    if found is None:
        return TABLE
    if found.name in accepted:
        return found.name
    if found.remedy:
        raise contents.error(f"this is {found.title}, which is not read. {found.remedy}")
    raise contents.error(f"this is {found.title}. What is needed here is {needed}.")
