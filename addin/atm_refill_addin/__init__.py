"""The doors to atm_refill: the command line, the Excel button and the worksheet functions."""
