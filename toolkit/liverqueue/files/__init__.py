"""Errors, safe writing and provenance: what every other part needs."""
