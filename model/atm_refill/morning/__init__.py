"""The daily round: from this morning's balances and the earlier plan to today's week."""
