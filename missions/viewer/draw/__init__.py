"""Drawing. Each part paints what it is handed, and knows nothing of where that came from."""
