from typing import Any

import numpy as np

from fjsp_mpi.search.tables import Tables

def uses_avx2() -> bool: ...
def clock() -> float: ...

class ShopTables:
    dtype: np.dtype[Any]
    def __init__(self, tables: Tables) -> None: ...

class Kernel:
    tables: ShopTables
