# One muscle as two switches: a short press moves on with Space, and a long one chooses with Enter.
name: Step scanning

# Hold for 4 s to lock. To unlock, press short, short, long.
lock: {gesture: short short long press, long: 800ms, gap: 1s, unlocks_only: true, idle: never}

bindings:
  press: {key: space}
  hold press 500ms: {key: enter}  # A press this long is a long one. It chooses when you let go.
  hold press 4s: lock
