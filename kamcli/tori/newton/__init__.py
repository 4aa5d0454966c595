"""The parameterization method. Start with `step`; `iteration` repeats it."""
