"""Rules that would show an engine's slip in a frame or in the order of a view."""

import cmath

GAIN = 0.5


def turned(point, angle=0.3):
    return point * cmath.exp(1j * angle)


def frame_bound(view):
    """Depends on the robot's heading and on its handedness."""
    ahead, behind = view
    return turned(GAIN * ahead) + 0.2 * behind.real + 0.01


def leftmost(view):
    """Depends on the order of the view, and on the robot's frame."""
    if not view:
        return 0.01
    return view[0] / 2 + view[-1] / 8 + 0.001 * view[::2][-1]


CENTER = {"protocol": "go-to-the-center", "dt": 1, "until": 30}
LEFTMOST = {"protocol": leftmost, "partners": "visible"}
