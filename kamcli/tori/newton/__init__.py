"""The parameterization method. Start with `step`; `iteration` repeats it on the harmonics of `growth`."""
