"""Tables with any number of dimensions, fitted to margins: totals that keep some of the dimensions."""
