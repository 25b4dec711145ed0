"""What a plan, or the lack of one, means to the planner."""
