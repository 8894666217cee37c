"""Making a profile from labelled recordings, and changing it: syncing, correcting and editing its gestures."""
