"""The run folder: where work is saved, whose campaign it is, and who may write to it."""
