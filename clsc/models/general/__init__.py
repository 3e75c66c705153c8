"""The whole model of a network in the general form. docs/mathematics.md states it."""
