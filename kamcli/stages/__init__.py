"""One module per subcommand. Each has a `compute` that fills in a `Work`."""
