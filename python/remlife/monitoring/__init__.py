"""Early warning of groups and lots that have got worse."""
