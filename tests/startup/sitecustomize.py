"""Run by the tests' own processes, and by each Python that they start: it shortens the start."""

import gc
import sys

# Imports make many objects and little garbage, and by default every 700 bring on a collection.
gc.set_threshold(50_000, 20, 20)
# jsonschema takes this package where it finds it, and its import compiles grammars for two seconds.
# They check international web addresses, and our own server does without them too.
sys.modules.setdefault("rfc3987_syntax", None)
