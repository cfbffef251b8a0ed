"""How cells become text, numbers, dates and statuses. Private."""
