"""Many moves at once. Rows go to the compiled kernel as text; the few odd ones go to the router."""
