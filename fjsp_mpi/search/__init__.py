"""Settings and the search of one island. No MPI and no files."""
