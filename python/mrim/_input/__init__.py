"""From what users have to what the crate takes: graph files, objects in memory, and small tables."""
