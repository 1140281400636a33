"""Jobs, tables and schedules in Redis, and the processes that work on them."""
