"""What a store's shortages do to the fleet that it serves: one type, several, or one whose systems are counted."""
