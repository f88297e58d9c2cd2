"""A run from request to result: preflight, rounds, recording and resuming."""
