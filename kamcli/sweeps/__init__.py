"""`sweep`: a whole study at many points, on one machine or many. Start with `running`, then `schedule`."""
