"""What `inspect`, `export` and `orbit` read. Start with `locating`."""
