"""The formulas that provisioning engineers know, each beside the exact answer."""
