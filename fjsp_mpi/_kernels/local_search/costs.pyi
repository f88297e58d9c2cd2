import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.shop import Kernel

class Costs(Kernel):
    def set_weights(self, values: NDArray[np.float64]) -> None: ...
