"""Every choice of model and advice, for Python and the command alike."""
