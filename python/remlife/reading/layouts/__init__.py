"""How the rows of each layout become lives. Private."""
