"""Picks one among many optimal answers, whichever solver found the first, and finds the duals that are open."""
