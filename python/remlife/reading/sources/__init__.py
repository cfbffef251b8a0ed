"""Files and frames, opened as named columns that come a chunk at a time. Private."""
