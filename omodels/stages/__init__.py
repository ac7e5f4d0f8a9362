"""What a model's procedure is handed: edits, one solve after another, homotopy and many starts."""
