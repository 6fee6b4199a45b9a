"""This is copied to be the test's `sitecustomize`. Any Python must be able to read it, even 2.7."""

import os
import sys

if __name__ == "sitecustomize":
    _folder = os.path.dirname(os.path.abspath(__file__))
    _hook = __import__("_regbisect_hook") if sys.version_info[:2] >= (3, 8) else None
    sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != _folder]
    _ours = sys.modules.pop("sitecustomize")
    try:
        __import__("sitecustomize")  # the one that we stand in front of
    except ImportError as error:
        if "sitecustomize" not in str(error):
            raise
    finally:
        sys.modules.setdefault("sitecustomize", _ours)
    if _hook:
        _hook.start(_folder)
