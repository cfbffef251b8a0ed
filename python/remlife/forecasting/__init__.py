"""The failures to come in a fleet, and the spares for them."""
