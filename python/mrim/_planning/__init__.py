"""Planning ahead of time, and judging a plan."""
