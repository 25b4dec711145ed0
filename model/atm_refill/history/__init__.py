"""From past withdrawals to a forecast, a safety buffer and a replay. See docs/history.md."""
