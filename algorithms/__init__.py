"""Solvers. They import the model, and never files, pictures or commands."""
