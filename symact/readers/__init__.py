"""Files to life tables.

A file becomes sheets of text (`sources`, `delimited`). Their layout gives the candidate tables
(`layout`), the options pick one (`choosing`), and only then are its figures read, identified and
checked against each other (`interpret`). SOA tables have a path of their own (`xtbml`, `soa`).
"""

from symact.readers.read import read_table

__all__ = ["read_table"]
