"""Writes and reads what builders leave as field data. docs/cache-format.md describes it."""
