"""What every balancing model shares: settings, totals, the fast path and its messages."""
