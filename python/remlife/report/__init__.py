"""The whole analysis of a log, as text, JSON or a page. Import public names from ``remlife``."""
