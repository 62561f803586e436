"""Nearby contracts, for a kernel that may have been held to one that its user did not mean."""

from polycheck.checking.hints.following import run_with_hints
from polycheck.checking.hints.notes import with_hints

__all__ = ["run_with_hints", "with_hints"]
