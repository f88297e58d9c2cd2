"""Where the frozen files of each release are, and how they are unpacked."""

import gzip
import json
import tarfile
from functools import cache
from pathlib import Path

FIXTURES = Path(__file__).parents[1] / "fixtures"
RELEASES = sorted(path.name for path in FIXTURES.glob("release-*"))
# The run whose tables and summary have every part: several islands and objectives, and an earlier plan.
FULLEST_RUN = "format1/checkpoint-rescheduled.h5.gz"


@cache
def recorded(release, name):
    path = FIXTURES / release / name
    return json.loads(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())


def unpacked(name, folder):
    """Unpacks `name`, a path below the fixtures, into `folder`. Returns the file or folder that it held."""
    source = FIXTURES / name
    if name.endswith(".tar.gz"):
        with tarfile.open(source) as archive:
            archive.extractall(folder, filter="data")
        return folder / source.name.removesuffix(".tar.gz")
    target = folder / source.stem
    target.write_bytes(gzip.decompress(source.read_bytes()))
    return target
