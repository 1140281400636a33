"""Starts and watches the service's processes."""


class StartError(RuntimeError):
    """The service cannot start, for a reason that the user can mend."""
