"""Builds the conformance files byte by byte from format.md, sharing no code with any reader or writer."""
