# One switch for the Onboard on-screen keyboard, whose scanner listens for the left mouse button.
name: Onboard

# Hold for 4 s to lock. To unlock, press short, short, long.
lock: {gesture: short short long press, long: 800ms, gap: 1s, unlocks_only: true, idle: never}

bindings:
  while press: {click: left}
  hold press 4s: lock
