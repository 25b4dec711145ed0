"""The best schedule for one ATM at given prices: a shortest path, compiled by numba."""
