"""The national accounts, split into a domestic, an exported and an imported product by three CES functions."""
