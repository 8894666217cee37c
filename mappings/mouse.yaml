# The pointer, along one axis at a time. More effort moves it faster. The directions suit a right arm.
name: Mouse

lock: {unlocks_only: true, idle: 5min}

layers:
  across:
    while flexion: {move: left, speed: 600, curve: 1.5, smoothing: 100ms}
    while extension: {move: right, speed: 600, curve: 1.5, smoothing: 100ms}
    open: {layer: up and down}
    <<: &buttons
      close: {click: left}
      hold close: {click: left, count: 2}
      hold open: {click: right}
      hold open 3s: lock
  up and down:
    while flexion: {move: down, speed: 600, curve: 1.5, smoothing: 100ms}
    while extension: {move: up, speed: 600, curve: 1.5, smoothing: 100ms}
    open: {layer: across}
    <<: *buttons
