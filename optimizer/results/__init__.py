"""What each kind of job returns."""
