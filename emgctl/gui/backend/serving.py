"""The backend's one thread: it reads the source, and gives each command to its job between two blocks."""

import logging
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from typing import assert_never

from emgctl.app.desktop import Desktop
from emgctl.bus import Bus
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui import commands as c
from emgctl.gui.backend.cues import Cues
from emgctl.gui.backend.gestures import Gestures
from emgctl.gui.backend.mappings import Mappings
from emgctl.gui.backend.profiles import Profiles
from emgctl.gui.backend.running import Runner
from emgctl.gui.backend.sensor import Sensor
from emgctl.gui.backend.session import Interrupted, Session
from emgctl.gui.backend.way_back import WayBack
from emgctl.gui.messages import Post
from emgctl.storage.lessons import Lesson
from emgctl.storage.log import note


class Backend:
    """It keeps the source open, and lends it to a new engine after each command that changes the run.

    With `quiet` there are no sounds or hotkeys, and nothing is remembered. With `fast`, the simulated arm follows cues
    at full speed.
    """

    def __init__(self, post: Post, *, quiet: bool = False, fast: bool = False) -> None:
        self.session = session = Session(post, self.obey, self._tend, quiet=quiet)
        self.submit = session.submit
        bus, stop = Bus.discover(session.problem), c.SetOutput(False, sure=True)
        self._desktop = None if quiet else Desktop(session.problem, on_stop=lambda: self.submit(stop))
        self.mappings = Mappings(session, bus.catalogue)
        self.profiles = Profiles(session, self.mappings)
        self.sensor = Sensor(session, bus, self.mappings.source_request)
        self.runner = Runner(session, self.sensor, self.profiles, self.mappings, bus, self._desktop)
        self.gestures = Gestures(session, self.profiles, self.mappings)
        self.cues = Cues(session, self.sensor, self.profiles, self.mappings, self.gestures, fast=fast)
        self.way_back = WayBack(session, self.sensor, self.profiles, self.mappings, self.runner)
        self._closing = False

    def serve(self) -> None:
        """Run until `close`. However it ends, outputs are released and the device is given back."""
        logging.getLogger().addHandler(_Warnings(self.session.problem))
        with self._desktop or nullcontext(), ExitStack() as exits:
            exits.callback(self.mappings.close)
            exits.callback(self.sensor.close)
            exits.callback(self.way_back.take_back)  # Tomorrow must not begin with a change that nobody confirmed.
            self.session.update()
            while not self._closing:
                with self._reported():
                    if not self.session.obey_next():
                        self.runner.run()

    def close(self) -> None:
        """Stop serving, and pass over the commands that are waiting. It may be called from any thread."""
        self._closing = True
        self.submit(c.Cancel())

    def obey(self, command: c.Command) -> None:
        with self.way_back.watching(command):
            match command:
                case c.Cancel():
                    pass
                case c.Confirm():
                    self.way_back.confirm()
                case c.TakeBack():
                    self.way_back.take_back()
                case c.FindDevices():
                    self.sensor.find_devices()
                case c.Connect(source):
                    self.sensor.connect(source)
                case c.Disconnect():
                    self.sensor.disconnect()
                case c.CarryOn(source, output, connect):
                    self.sensor.carry_on(source, output=output, connect=connect)
                case c.Simulate(source):
                    self.sensor.close()
                    self.profiles.simulate()
                    self.sensor.connect(source)
                case c.UseProfile(name):
                    self.profiles.use(name)
                case c.UndoProfileChange():
                    self.profiles.undo()
                case c.RestoreProfile(copy):
                    self.gestures.restore(copy)
                case c.DropGesture(gesture, lock):
                    self.gestures.remove(gesture, lock)
                case c.RenameGesture(old, new):
                    self.gestures.rename(old, new)
                case c.SetLock(lock):
                    self.gestures.set_lock(lock)
                case c.SetSlow(slow):
                    self.gestures.set_slow(slow)
                case c.KeepFollowed():
                    self.profiles.keep_followed(self.runner.recognizer)
                case c.Teach(entries):
                    self.runner.teaching.begin(lambda: Lesson(entries))
                case c.Unteach(undo):
                    self.runner.teaching.begin(lambda: undo)
                case c.IgnoreActivity(begin):
                    self.runner.ignore_activity(begin=begin)
                case c.UseMapping(name):
                    self.mappings.use(name)
                case c.MappingSaved(was, path):
                    self.mappings.saved(was, path)
                case c.UseForPrograms(mappings):
                    self.mappings.use_for_programs(mappings)
                case c.Attend(focused, visible):
                    self.runner.attend(focused, visible)
                case c.SetOutput(on):
                    self.session.update(output=on)
                case c.ToggleLock():
                    self.runner.toggle_lock()
                case c.SetThreshold(gesture, threshold):
                    self.runner.set_threshold(gesture, threshold)
                case c.SetOffLevel(share):
                    self.runner.set_off_level(share)
                case c.ShowEffort():
                    self.runner.show_effort(command)
                case c.Calibrate(choices, checked):
                    self.cues.calibrate(choices, checked=checked)
                case c.ResumeCalibration(checked):
                    self.cues.resume(checked=checked)
                case c.Sync():
                    self.cues.sync()
                case c.AddGesture(gesture) | c.RedoGesture(gesture):
                    self.cues.learn_gesture(gesture, is_new=isinstance(command, c.AddGesture))
                case c.Practise():
                    self.cues.practise()
                case c.Rehearse():
                    self.cues.rehearse()
                case c.LearnFromRehearsal(slips):
                    self.runner.teaching.begin(lambda: self.cues.rehearsal_lesson(slips))
                case c.AddPractice():
                    self.cues.add_practice()
                case c.FindRange(name, steady):
                    self.cues.find_range(name, steady=steady)
                case c.PlayTargets():
                    self.cues.play_targets()
                case _:
                    assert_never(command)

    def _tend(self) -> None:
        self.mappings.tend()
        self.runner.teaching.tend()
        self.way_back.tend()

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except Interrupted:
            pass
        except EmgctlError as error:
            self.session.post(Finding.of(error))
        except Exception as error:
            note(traceback.format_exc())
            fix = "report it, with the log from Settings."
            self.session.post(Finding("problem", f"unexpected {type(error).__name__}", f"{error}.", fix))


class _Warnings(logging.Handler):
    """Plugins warn through `logging`."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        super().__init__(logging.WARNING)
        self._warn = warn

    def emit(self, record: logging.LogRecord) -> None:
        self._warn(record.getMessage())
