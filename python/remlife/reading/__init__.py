"""From any source to checked rows, and on to the containers. Import public names from ``remlife``."""
