"""Ibaraki and Nakamura's successive sublimation dynamic programming (SSDP). See docs/internals/sublimation.md."""
