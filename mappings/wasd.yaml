# Walking in a game. Each key is down for as long as its gesture lasts. The directions suit a right arm.
# The keys go by their place, so that they are Z, Q, S and D on a French keyboard.
name: WASD

lock: {unlocks_only: true, idle: 2min}

bindings:
  while close: {key: place_w}
  while flexion: {key: place_a}
  while open: {key: place_s}
  while extension: {key: place_d}
  hold open 4s: lock
