"""The torus of the unaveraged three-body problem. Start with `lifting`; `ephemeris` puts it to use."""
