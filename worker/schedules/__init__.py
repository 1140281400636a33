"""Plans that are redone at set times."""
