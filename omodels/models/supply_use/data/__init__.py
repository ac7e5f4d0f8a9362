"""The series as it is read and checked, and the totals that follow from it before any solve."""
