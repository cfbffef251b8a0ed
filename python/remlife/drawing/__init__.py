"""Drawing helpers on plain arrays, which any layer's ``plot`` may call. Private."""
