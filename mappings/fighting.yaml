# A fighting game by keyboard, for a fighter who faces right. Calibrate with --preset moves.
# In the game, steer with the arrows, and set light punch to A, heavy punch to S and the power move to D.
# Those are the places on a US keyboard: on a French one, A is Q.
# For a fighter who faces left, swap left and right below.
name: Fighting game

bindings:
  while guard: {key: left}
  while squat: {key: down}
  jump: {key: up}
  weak-punch: {key: place_a}
  strong-punch: {key: place_s}
  power-up: {key: place_d}
  # A quarter circle forward, then a punch.
  hadouken: [{key: down}, {key: down+right}, {key: right+place_s}]
  # Forward, down, down-forward, then a punch.
  weak-shoryuken: [{key: right}, {key: down}, {key: down+right+place_a}]
  strong-shoryuken: [{key: right}, {key: down}, {key: down+right+place_s}]
