"""Days, amounts, vehicles and order, chosen together. Imported only for a week with routes."""
