# One switch for a program that scans by itself and listens for Space. Set the speed of the scan in that program.
name: Scanning

# Hold for 4 s to lock. To unlock, press short, short, long.
lock: {gesture: short short long press, long: 800ms, gap: 1s, unlocks_only: true, idle: never}

bindings:
  while press: {key: space}
  hold press 4s: lock
