"""Oversized input is refused before memory is allocated for it."""

import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = r"""
import gzip, io, resource, struct, zlib
import numpy as np
from scipy import sparse
import datasets, solvers

def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

F = io.BytesIO
png = b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", 60000, 60000, 8, 2, 0, 0, 0))
market = b"%%MatrixMarket matrix coordinate real general\n2000000000 2000000000 1\n1 2 1\n"
npy = b"\x93NUMPY\x01\x00\x3e\x00{'descr':'<f8','fortran_order':False,'shape':(999999,999999)}\n"
chain = np.column_stack([np.arange(30000), np.arange(1, 30001)])
cases = [
    lambda: datasets.read_table(F(gzip.compress(b"1,2\n" * 2**20) * 2000)),
    lambda: datasets.read_image(F(png + chunk(b"IDAT", b"") + chunk(b"IEND", b""))),
    lambda: datasets.read_matrix(F(market)),
    lambda: datasets.read_graph(F(market)),
    lambda: datasets.read_graph(F(b"2000000000 1\n1 2 1\n")),
    lambda: datasets.read_table(F(b"1 2 3 4 5\n" * 4_000_001)),
    lambda: datasets.read_graph(F(b"1 2\n" * 10_000_001)),
    lambda: datasets.read_graph(F(b"*Vertices 2000000000\n")),
    lambda: datasets.read_graph(F(b"p edge 2000000000 1\ne 1 2\n")),
    lambda: datasets.read_matrix(F(npy)),
    lambda: datasets.read_dissimilarities(F(market.replace(b"2000000000", b"100000"))),
    lambda: datasets.read_sequences(F(b"".join(b">s%d\nMVLW\n" % i for i in range(6000)))),
    lambda: datasets.read_dissimilarities(
        F(b"from,to,value\n" + b"".join(b"a%d,b%d,1\n" % (i, i) for i in range(30000)))
    ),
    lambda: solvers.complete([0], [1], [1.0], (10**10, 10**10)),
    lambda: solvers.symmetric_nmf([0], [1], [1.0], 10**10, 2),
    lambda: solvers.max_cut(sparse.coo_array(([1.0], ([0], [1])), shape=(10**9, 10**9))),
    lambda: solvers.conform(10**9, [[0, 1]], [1.0], [2.0]),
    lambda: solvers.localize(np.eye(3, 2), [[0, 10**10]], [1.0]),
    lambda: solvers.localize(np.eye(3, 2), chain, np.ones(30000), method="padm"),
    lambda: solvers.embed(np.broadcast_to(1.0, (50000, 50000))),
]
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**30,) * 2)
for number, case in enumerate(cases):
    try:
        case()
        print(number, "was accepted")
    except (datasets.ReadError, solvers.InputError) as error:
        if not any(word in str(error) for word in ("limit", "at most", "up to")):
            print(number, "names no limit:", error)
    except MemoryError:
        print(number, "ran out of memory")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The memory cap needs Linux.")
def test_each_is_refused_within_a_gigabyte():
    command, root = [sys.executable, "-c", PROGRAM], Path(__file__).parents[2]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (0, ""), done.stdout + done.stderr
