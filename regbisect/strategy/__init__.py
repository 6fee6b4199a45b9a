"""Which commit to test: the paper's rules, the planner and the bounds."""
