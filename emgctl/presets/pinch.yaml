about: The distance between thumb and index finger, from one channel, with a tap as a click.
placement: >-
  One pair of electrodes on the first dorsal interosseous: the muscle on the back of the hand that bulges between thumb
  and index finger when you pinch. Put the reference on the wrist bone.
sensor: {channels: 1, rate: 1000}

gestures:
  0cm: Press the tips of thumb and index finger together, and hold
  4cm: Hold thumb and index finger 4 cm apart
  8cm: Hold thumb and index finger 8 cm apart
  12cm: Spread thumb and index finger as far as they go, and hold
  tap: Tap your index finger once, sharply
cues: {cue: 1.5s, rest: 1s, repeats: 8, free: 30s}
mapping: pinch-slides

methods:
  default:
    <<: &levels
      states: true
      tap: tap
      # A relaxed hand lies about half open.
      value: {name: distance, levels: {0cm: 0, 4cm: 4, 8cm: 8, 12cm: 12, rest: 6}}
    confirm: 150ms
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
    <<: *levels
    confirm: 200ms
    filter: {band: [20, 500], order: 4}
    window: 400ms
    whole_trials: true
    rest_share: 0.15  # More everyday movement would crowd out the widest level.
    features:
      - welch: {segment: 64ms, up_to: 250, log: true}
    classifier: svm-rbf
