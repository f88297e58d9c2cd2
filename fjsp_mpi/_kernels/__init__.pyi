from typing import Any

# The modules are compiled; their types are in cython_ext/.
def __getattr__(name: str) -> Any: ...
