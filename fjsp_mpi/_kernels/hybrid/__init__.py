"""The population of `hybrid`, and its generation loop."""
