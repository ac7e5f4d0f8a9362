"""The sheet `ranges`, which points at tables in other files or elsewhere in this one, and converts them."""
