"""A lifecycle node, which activates itself unless a manager is to do that."""

from __future__ import annotations

from typing import Any

from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from ite_ros.nodes.common.base import WARN, BaseNode, Health, Settings


class ManagedNode(BaseNode[Settings], LifecycleNodeMixin):
    """A lifecycle node that reads its parameters at start-up, so that only activation matters."""

    def __init__(self, name: str, settings_class: type[Settings], **options: Any):
        BaseNode.__init__(self, name, settings_class, **options)
        LifecycleNodeMixin.__init__(self)
        self.is_active = False

    def start(self) -> None:
        if self.get_parameter("autoactivate").value:
            self.trigger_configure()
            self.trigger_activate()

    def reported_health(self) -> Health:
        return self.health() if self.is_active else Health(WARN, "inactive")

    def activated(self) -> None:
        """Begin work. `is_active` is already true."""

    def deactivated(self) -> None:
        """Leave the robot at rest. `is_active` is already false."""

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.is_active = True
        self.activated()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        if self.is_active:
            self.is_active = False
            self.deactivated()
            self.wake()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_deactivate
