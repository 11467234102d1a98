"""The instance, the cost rule and the simple bounds. It needs numpy and nothing else of ours."""
