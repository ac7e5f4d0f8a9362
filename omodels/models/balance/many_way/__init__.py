"""A table of any number of dimensions in long form, with a sheet for each margin."""
