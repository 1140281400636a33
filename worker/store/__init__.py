"""What is kept in Redis. docs/operations.md describes the records."""
