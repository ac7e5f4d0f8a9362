"""The nine agents. Numbers in brackets are the paper's equations, and "s" its sections."""
