"""Functions of the user's own, which a robot file names by import path."""

from __future__ import annotations

import importlib
import importlib.util
import sys
import traceback
import zlib
from pathlib import Path
from types import ModuleType

import numpy as np

from ite_ros.arrays import Floats, finite_array
from ite_ros.errors import InputError
from ite_ros.io.files import naming


class OwnFunction:
    """A user's function, given as `module:name`.

    The module is a file beside the robot file, or else any installed module. Whatever goes wrong in
    it is reported in one line, with the place in the user's code.
    """

    def __init__(self, import_path: str, folder: Path):
        self.import_path = import_path
        module_name, _, name = import_path.rpartition(":" if ":" in import_path else ".")
        with naming(import_path):
            try:
                self._function = getattr(_import(module_name.removesuffix(".py"), folder), name)
            except Exception as error:
                raise InputError(_describe(error)) from None

    def call(self, shape: tuple[int, ...], *arguments: object) -> Floats:
        """Call the function and return its result, which must be finite and of the given shape."""
        with naming(self.import_path):
            try:
                result = self._function(*arguments)
            except Exception as error:
                raise InputError(_describe(error)) from None
            return finite_array(result, "the result", shape)


class OwnController:
    """A controller that calls a user's function.

    The function takes one gait's parameters (P,) and times (T,), and returns joint angles (T, J).
    """

    fade_in = 0.0

    def __init__(self, function: OwnFunction, reference: Floats, joint_count: int):
        if not len(reference):
            raise InputError("reference: give at least one parameter")
        self._function = function
        self._joint_count = joint_count
        # A mistake shows now, and not when the robot starts to move.
        self.targets(reference[None], np.array([0.0, 0.1, 0.2]))

    def targets(self, parameters: Floats, times: Floats) -> Floats:
        shape = (len(times), self._joint_count)
        angles = [self._function.call(shape, gait.copy(), times.copy()) for gait in parameters]
        return np.stack(angles, axis=-1)

    def identity(self, joint: int) -> list[float]:
        name = self._function.import_path.replace(":", ".").rpartition(".")[2]
        return [joint, zlib.crc32(name.encode())]


def _import(module_name: str, folder: Path) -> ModuleType:
    path = (folder / f"{module_name.replace('.', '/')}.py").resolve()
    # Named after its path, so that two robots can each have a gait.py.
    spec = importlib.util.spec_from_file_location(f"robot_code_{zlib.crc32(bytes(path))}", path)
    if not (path.is_file() and spec and spec.loader):
        return importlib.import_module(module_name)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _describe(error: Exception) -> str:
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename != __file__ and "importlib" not in frame.filename
    ]
    place = f" at line {frames[0].lineno} of {Path(frames[0].filename).name}" if frames else ""
    return f"{type(error).__name__}{place}: {' '.join(str(error).split())}"
