about: The digits 0 to 9, written in the air one after another.
placement: >-
  A band with an accelerometer, such as a Myo, on the forearm of your writing hand. Write from the elbow, about
  20 cm high, as if on a board in front of you.
sensor: {channels: 8, rate: 200}

gestures:
  "0": Write a 0 in the air, once
  "1": Write a 1 in the air, once
  "2": Write a 2 in the air, once
  "3": Write a 3 in the air, once
  "4": Write a 4 in the air, once
  "5": Write a 5 in the air, once
  "6": Write a 6 in the air, once
  "7": Write a 7 in the air, once
  "8": Write an 8 in the air, once
  "9": Write a 9 in the air, once
cues: {cue: 2s, rest: 1s, repeats: 6, free: 30s}
mapping: digits

methods:
  default: {method: strokes, classifier: dtw, segments: matching, sensors: [acc, gyro]}
  paper: {method: strokes, classifier: 2dpca-cca, segments: threshold, sensors: [acc]}
  paper-numbers:
    method: strokes
    classifier: 2dpca-cca
    segments: threshold
    sensors: [acc]
    numbers: [10, 21, 32, 43, 54, 65, 76, 87, 98, 100]
  paper-emg: {method: strokes, classifier: 2dpca-cca, segments: threshold, sensors: [acc, gyro, emg]}
  pca-cca: {method: strokes, classifier: pca-cca, segments: threshold, sensors: [acc]}
  2dpca-nn: {method: strokes, classifier: 2dpca-nn, segments: threshold, sensors: [acc]}
  2dpca-correlation: {method: strokes, classifier: 2dpca-correlation, segments: threshold, sensors: [acc]}
