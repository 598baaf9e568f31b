"""Reading files: graphs, and tables about their nodes."""
