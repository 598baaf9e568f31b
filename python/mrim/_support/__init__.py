"""Helpers that know nothing of influence. The command line and the harness share them."""
