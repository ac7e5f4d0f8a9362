"""Small helpers for text, numbers, files and timing, which every layer may use."""
