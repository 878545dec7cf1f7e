"""The steps of a plan. Each turns a stream of batches into another."""
