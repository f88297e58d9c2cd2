"""The flat arrays of a shop, and the search of one island. No MPI and no files."""
