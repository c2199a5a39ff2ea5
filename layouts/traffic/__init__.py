"""Generated traffic for the yard planners, as their tables. All of it is made up."""
