"""The search for the best fit, and the studies of how well it is determined."""
