"""Running many cases on several processes, and storing their results."""
