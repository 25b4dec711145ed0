"""Play past weeks under the planner and under a reorder rule."""
