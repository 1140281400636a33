"""A job is computed in a child process, which can be killed at any moment and dies with its worker."""
