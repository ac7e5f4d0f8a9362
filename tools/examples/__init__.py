"""The example instances, made from the published figures in tests/data/."""
