about: Nine fighting-game moves, recognised before they are over, from one arm or two.
placement: >-
  A band with a motion sensor, such as a Myo, on the forearm that punches, and a second on the other arm if you have
  one. Wear them the same way round each time. Begin each move from the same stance, and return to it.
sensor: {channels: 8, rate: 200}

gestures:
  guard: Cross your forearms before your face, and lower them
  hadouken: Draw both hands to your hip, and thrust them forward
  jump: Throw both arms up
  squat: Push both arms down
  power-up: Spread your arms, then pull your fists to your sides
  weak-punch: Jab, lightly
  strong-punch: Punch, hard
  weak-shoryuken: Make a light uppercut
  strong-shoryuken: Make a hard uppercut
cues: {cue: 1.5s, rest: 1.5s, repeats: 6, free: 30s}
mapping: fighting

methods:
  default: {method: strokes, classifier: dtw, segments: early, sensors: [acc, gyro, emg]}
  paper: {method: strokes, classifier: 2dpca-cca, segments: windows, sensors: [acc, gyro]}
  paper-emg: {method: strokes, classifier: 2dpca-cca, segments: windows, sensors: [acc, gyro, emg]}
  pca-cca: {method: strokes, classifier: pca-cca, segments: windows, sensors: [acc, gyro]}
  2dpca-nn: {method: strokes, classifier: 2dpca-nn, segments: windows, sensors: [acc, gyro]}
  2dpca-correlation: {method: strokes, classifier: 2dpca-correlation, segments: windows, sensors: [acc, gyro]}
