"""What the results mean, and what is still to be tested. It runs, writes and prints nothing.

check.py has the rule by which a commit is named, and procedure.py the whole search in order.
"""
