about: A tap of each finger on a desk.
placement: >-
  Four channels or more round the middle of the forearm, most of them on the inner side over the finger flexors, and one
  toward the wrist over the thumb's long flexor. An armband will do.
sensor: {channels: 8, rate: 2000}

gestures:
  thumb: Press the desk once with your thumb
  index: Press the desk once with your index finger
  middle: Press the desk once with your middle finger
  ring: Press the desk once with your ring finger
  little: Press the desk once with your little finger
cues: {cue: 1.5s, rest: 1s, repeats: 10, free: 20s}  # A slow press takes a second to reach its top.
mapping: fingers

methods:
  default:
    window: 150ms
    confirm: 30ms
    classifier: clusters
    features:
      - mean_amplitude: {log: true, floor: 0.1}
      - mean_amplitude
      - moments: {log: true}
      - bands: {log: true}
      - waveform_length: {log: true}
      - cepstrum: {frame: 64ms, count: 8}
      - zero_crossings
      - slope_changes
      - skewness
      - spikiness
      - coupling
    envelope_features:
      - mean_amplitude: {log: true, floor: 0.2}
  paper:
    window: 128ms
    hop: 16ms
    features:
      - mean_amplitude: {frame: 64ms, step: 16ms, log: true}
      - cepstrum: {frame: 64ms, step: 16ms, count: 12}
    classifier: {svm-rbf: {c: 30, gamma: 0.5}}
    rest_share: 0.1
    confirm: 48ms
