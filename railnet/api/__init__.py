"""The public calls that join planners, files and pictures."""
