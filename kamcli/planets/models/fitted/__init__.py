"""Models of a pair with no expansion in e or i: a fit to the exact average, with one resonance or none."""
