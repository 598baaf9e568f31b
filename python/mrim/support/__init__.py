"""Helpers that know nothing of influence, for mrim's own layers and for programs that build on it as its harness
and command line do: `checks` of arguments, `progress` bars, `storage` that loses nothing,
users' `text`, and how to `declare` an option.
"""
