"""The health check of a layout: what is not joined, what is out of reach, and where to turn."""
