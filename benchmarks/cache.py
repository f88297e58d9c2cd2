"""Results on disk, so that a benchmark that was cut short goes on."""

import hashlib
import json
from pathlib import Path
from typing import Any

from benchmarks.checkouts import file_digest


class CacheEntry:
    """`inputs` is plain data that holds all that the result depends on. A `Path` stands for its content."""

    def __init__(self, folder: Path, label: str, inputs: object) -> None:
        text = json.dumps(inputs, default=file_digest)
        self.path = folder / f"{label}-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"

    def read(self) -> Any:
        """None if there is no result yet."""
        return json.loads(self.path.read_text()) if self.path.exists() else None

    def write(self, result: object) -> None:
        unfinished = self.path.with_suffix(".tmp")
        unfinished.write_text(json.dumps(result))
        unfinished.replace(self.path)
