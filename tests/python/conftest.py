import os

from program import BUILD, IS_SANITIZED

os.environ["KERMACK_LIBRARY"] = str(BUILD / "libkermack.so")
# The sanitizers' library cannot be loaded into an interpreter that was built without them.
collect_ignore_glob = ["*.py"] if IS_SANITIZED else []
