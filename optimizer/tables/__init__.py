"""Tables in and out: one reader for every file a planner has, and the exports."""
