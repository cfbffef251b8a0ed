"""The format of saved files and pickles, and the way up from each earlier version."""
