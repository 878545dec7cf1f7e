"""What the nested formats share: JSON and XML from files, their times, and the graph that they fill."""
