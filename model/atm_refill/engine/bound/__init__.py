"""The only code that may prove: branch and price, and the whole model in a solver."""
