"""The HTML reports, and the labels that the terminal shares. Start with `study`."""
