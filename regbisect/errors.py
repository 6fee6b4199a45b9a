"""The one exception that regbisect raises on purpose."""


class RegbisectError(Exception):
    """Something the user can put right. The message gives the cause, then the remedy."""


def describe(error: Exception) -> str:
    """One message for an error of ours or of the operating system."""
    if isinstance(error, OSError) and error.strerror:
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror}. Check the path, its permissions and the free space."
    return str(error)
