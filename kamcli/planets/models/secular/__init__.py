"""The paper's model, a series about circular, coplanar orbits. Start with `building`."""
