"""Rebuilds the embedded data sets beside this script. README.md names the two sources.

Usage: python rebuild.py Mushroom.rda mnist.bz2
"""

import bz2
import itertools
import sys
from pathlib import Path

import rdata

MNIST_ROWS = 2000


def mushroom(table_file: Path) -> bytes:
    """One column for each level that occurs, leaving out the attribute that has gaps."""
    table = rdata.read_rda(table_file)["Mushroom"].drop(columns="stalk-root")
    lines = ["1" if kind == "poisonous" else "2" for kind in table.pop("class")]
    first = 1
    for attribute in table.columns:
        levels = table[attribute].cat.remove_unused_categories().cat
        for row, code in enumerate(levels.codes.tolist()):
            lines[row] += f" {first + code}:1"
        first += len(levels.categories)
    return "".join(f"{line}\n" for line in lines).encode()


def mnist(libsvm_file: Path) -> bytes:
    with bz2.open(libsvm_file) as lines:
        first_lines = itertools.islice(lines, MNIST_ROWS)
        return b"".join(line.rstrip() + b"\n" for line in first_lines)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    here = Path(__file__).parent
    (here / "mushroom.bz2").write_bytes(bz2.compress(mushroom(Path(sys.argv[1]))))
    (here / "mnist-2000.bz2").write_bytes(bz2.compress(mnist(Path(sys.argv[2]))))
