"""The batch, the method contract and the pipeline; nothing here knows a method by name."""
