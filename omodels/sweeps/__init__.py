"""One instance over a grid of settings, or over scenarios."""
