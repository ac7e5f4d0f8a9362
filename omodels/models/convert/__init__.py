"""A table moved from one classification to another."""
