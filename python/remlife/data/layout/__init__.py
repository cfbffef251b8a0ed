"""What a source's columns mean, and how their cells become ages and flags. Private."""
