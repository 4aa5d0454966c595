"""Elements, frames and Cartesian states. Start with `system`."""
