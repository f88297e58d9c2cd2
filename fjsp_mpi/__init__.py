"""Flexible job shop scheduling on MPI islands."""

from fjsp_mpi._version import __version__

__all__ = ["__version__"]
