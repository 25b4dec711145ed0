"""The week in deposit units, what follows from it, and what a plan for it is worth."""
