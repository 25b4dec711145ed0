"""Ways to find plans. They may offer a plan to the incumbent, and can prove nothing."""
