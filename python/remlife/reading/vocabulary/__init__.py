"""The words by which columns and their values are recognised. Private."""
