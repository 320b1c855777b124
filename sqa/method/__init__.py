"""The method, from the base solve to the result. `pipeline.investigate` lists its steps."""
