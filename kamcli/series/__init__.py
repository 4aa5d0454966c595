"""Taylor-Fourier series and their brackets. Start with `series`; `sampling` makes one from a formula."""
