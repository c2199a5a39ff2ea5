"""The browser view: pages that are served on this machine, and the answers to their questions."""
