"""The one step that decides what the columns of a source mean. Private."""
