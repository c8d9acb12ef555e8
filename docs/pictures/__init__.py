"""The manual's pictures. Each function marked `@picture` draws the file with its name."""
