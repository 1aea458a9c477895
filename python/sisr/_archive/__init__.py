"""Saved files: ``.npz`` archives with a JSON header. docs/files.md describes the format."""

from sisr._archive.atomic import atomic_write
from sisr._archive.npz import FORMAT_VERSION, KINDS, Saveable, read_archive, write_archive

__all__ = ["FORMAT_VERSION", "KINDS", "Saveable", "atomic_write", "read_archive", "write_archive"]
