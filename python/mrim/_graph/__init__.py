"""The graph, and making one from objects in memory."""
