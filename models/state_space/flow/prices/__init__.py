"""The search for good prices. Any prices give a bound, so nothing here needs a proof."""
