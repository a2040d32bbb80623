"""`seqdb serve`: a search page and a JSON API.

A request goes from its route (app.py) to a lane of threads (lanes.py), where its answer is worked
out in steps (answers.py) from one generation of an index (library.py).
"""
