"""Figures for papers and for print, drawn with matplotlib."""

from fjsp_mpi.errors import require

require("matplotlib", "plot", "Plotting")
