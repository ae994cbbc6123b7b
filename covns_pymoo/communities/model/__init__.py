"""The model behind `track`, in parts that can be replaced. docs/model.md states it."""
