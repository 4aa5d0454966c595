"""Formulas: read by `parser`, held as a graph by `expression`, and run as a `tape`."""
