"""The disturbing function of a pair, and its average. Start with `disturbing_function`."""
