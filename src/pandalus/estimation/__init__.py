"""The model protocol, the batched solver and the verdict on a fit."""
