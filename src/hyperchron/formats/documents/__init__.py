"""What the nested formats share: JSON and XML from files, their times, and the graph that they fill."""

# A property may nest 64 deep, and the tags of its values take up to three levels for each of those.
MAX_DEPTH = 256
