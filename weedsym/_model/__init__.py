"""`Map`, `Flow`, and the readers of what users give."""
