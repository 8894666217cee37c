about: Four wrist and hand gestures from two channels, with a double flexion as the lock.
placement: >-
  Channel 1 on the wrist flexors, on the inner forearm a third of the way from the elbow. Channel 2 opposite, on the
  extensors. Lay each pair along the arm, and move it to where the muscle bulges most.
sensor: {channels: 2, rate: 1000}

gestures:
  close: Make a fist
  open: Spread your fingers wide
  flexion: Bend your wrist toward the palm
  extension: Bend your wrist back
cues: {cue: 1s, rest: 2s, repeats: 5, free: 30s, postures: true}
lock: double flexion
mapping: presentation

methods:
  default: {method: spans}
  paper:
    filter: {band: [10, 500], order: 2}
    window: 200ms
    # The text that we have ends before its list of features, so these are our own.
    features:
      - moments: {log: true}
      - mean_amplitude: {log: true, parts: 2}
      - waveform_length: {log: true}
      - zero_crossings
      - slope_changes
      - autoregression
    classifier: {svm-rbf: {c: 10, gamma: 0.5}}
    threshold: 0.8
    confirm: 100ms
