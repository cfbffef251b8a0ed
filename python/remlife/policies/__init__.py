"""When to replace, burn in or retire."""
