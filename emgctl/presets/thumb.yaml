about: The thumb as a joystick, from one channel or more. A relaxed thumb is neutral.
placement: >-
  On the back of the forearm, a hand's width above the wrist on the thumb's side, over the long muscles that move the
  thumb. One pair works; a second on the ball of the thumb tells the directions apart much better.
sensor: {channels: 1, rate: 1000}

gestures:
  forward: Push your thumb forward, and hold
  back: Pull your thumb back, and hold
  left: Push your thumb to the left, and hold
  right: Push your thumb to the right, and hold
cues: {cue: 2s, rest: 1.5s, repeats: 6, free: 20s}
mapping: thumb-gamepad

methods:
  default:
    states: true
    confirm: 220ms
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
    window: 300ms
    states: true
    features:
      - autoregression: {order: 4}
      - mean_deviation: {log: true}
      - waveform_length: {log: true}
      - integrated_amplitude: {log: true}
      - shannon_entropy: {depth: 3}
      - log_energy_entropy: {depth: 3}
      - mode
      - percentiles: {at: [2.5, 25, 50, 75, 97.5]}
      - interquartile_range: {log: true}
    classifier: lda
