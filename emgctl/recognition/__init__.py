"""From samples to events: matching channels to a profile, the gate and the Recognizer. No I/O, no clock."""
