"""Following how the band is worn today, from the wearer's own gestures. docs/following.md has the method."""
