"""Integration, sections, frequency analysis and periodic orbits. Start with `system`."""
