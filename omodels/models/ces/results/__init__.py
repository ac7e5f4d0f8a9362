"""The estimates, as sentences, tables, charts and cautions."""
