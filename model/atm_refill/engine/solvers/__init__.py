"""CBC and HiGHS."""
