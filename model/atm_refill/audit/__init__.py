"""The checker, which works from the week as typed and shares nothing with the engine."""
