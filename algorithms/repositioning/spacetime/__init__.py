"""The earliest course for one train among the fixed courses of others, in continuous time."""
