# Slides by muscle. The window with the slides must have the focus.
name: Presentation

# It never locks by itself, however long you stay on a slide. Lock it for questions, or to tell a story with your hands.
lock: {unlocks_only: true, idle: never}
# Stricter than the usual 5, since a speaker's hands are seldom still.
sensitivity: 3

plugins:
  slides:
    # Suits PowerPoint and Impress, and turns the pages in nearly anything. For the right start key elsewhere, name
    # the program: keynote, google-slides, revealjs, evince, okular, acrobat, firefox-pdf or preview.
    app: generic

bindings:
  extension: slides.next
  flexion: slides.previous
  hold open 1s: slides.black
  double close: {do: slides.black, without: open}
  # One fist does nothing else, so letting go too soon cannot disturb the talk.
  hold close 3s: lock
