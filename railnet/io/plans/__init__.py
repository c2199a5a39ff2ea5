"""Plans and their problems: tables in, tables out, and the plan file."""
