"""The model behind `track`, and how it is fitted. docs/model.md states it."""
