"""What happens to an error that nobody expected."""

import traceback
from datetime import datetime

import platformdirs

MAX_LOG_BYTES = 1 << 20


def log_unexpected(error: BaseException) -> str:
    """Append the traceback to the log, and return one line for the user."""
    if isinstance(error, MemoryError):
        return "there is not enough memory for this; close other programs or use a shorter file"
    summary = f"unexpected error ({type(error).__name__}: {str(error)[:200]})"
    path = platformdirs.user_log_path("timbre-studio") / "errors.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        full = path.exists() and path.stat().st_size > MAX_LOG_BYTES
        with path.open("w" if full else "a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"\n{datetime.now():%Y-%m-%d %H:%M:%S}\n")
            traceback.print_exception(error, file=log)
    except OSError:
        return summary
    return f"{summary}; details are in {path}"
