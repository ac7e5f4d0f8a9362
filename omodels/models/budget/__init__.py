"""The budget block of the RIM model, after Savchishina."""
