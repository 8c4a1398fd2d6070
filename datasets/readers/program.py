"""Read a semidefinite program."""

from ..files import Contents, File, load
from ..formats.sdpa import Matrices, read_sdpa
from ..formats.sedumi import read_sedumi
from ..formats.signatures import identify, recognise
from ..records import Program, ReadError
from ..report import counted, reporting


def read_sdp(file: File) -> Program:
    """Read a program in SDPA's sparse or dense format, or from a MATLAB file for SeDuMi.

    An SDPA file, such as those of SDPLIB, maximises <F0, X>. The result minimises, so its `cost` is
    -F0, and its optimum is the negative of the file's. A SeDuMi file minimises, and keeps its sign.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed.

    Returns
    -------
    A `Program`, whose `cost`, `constraints`, `targets` and `blocks` are as `solve_sdp` takes them.

    Examples
    --------
    >>> import io
    >>> program = read_sdp(io.BytesIO(b"1\\n1\\n2\\n1.0\\n0 1 1 2 -1\\n1 1 1 1 1\\n1 1 2 2 1"))
    >>> program.cost.toarray().tolist(), program.blocks
    ([[0.0, 1.0], [1.0, 0.0]], (2,))
    """
    with reporting() as report:
        read = _matrices(load(file, report))
    summary = (
        f"{counted(len(read.targets), 'constraint')}, and {counted(len(read.blocks), 'block')} of "
        f"order {sum(map(abs, read.blocks)):,} in all"
    )
    return Program(**read._asdict(), **report.fields(summary))


def _matrices(contents: Contents) -> Matrices:
    if (format := identify(contents)) and format.name == "mat":
        return read_sedumi(contents)
    try:
        return read_sdpa(contents)
    except ReadError:
        # Only now, since SDPA has no signature, and its comments can look like another's.
        recognise(contents, (), "a program in SDPA's format")
        raise
