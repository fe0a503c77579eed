"""Delimited text: bytes become lines, lines become cells, and cells become samples."""
