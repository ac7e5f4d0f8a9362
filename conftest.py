"""Runs before numpy is imported. The tests run side by side, where its threads would only get in each other's way."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
