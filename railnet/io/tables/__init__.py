"""Tables as people save them: the one reader and writer for every command."""
