"""The local searches of `hybrid`."""
