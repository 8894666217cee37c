"""The presets' way: odds against several kinds of idle arm are summed over time, and the wearing is followed."""
