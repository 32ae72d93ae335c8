"""Running many independent tasks: here, on the local cores or on an executor."""
