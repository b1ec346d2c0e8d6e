"""The questions that an adaptation puts to the operator, and the services that answer them."""

from __future__ import annotations

from typing import Any

from ite_ros.errors import InputError
from ite_ros.msg import AdaptationState
from ite_ros.nodes.common.base import BaseNode
from ite_ros.srv import Answer
from ite_ros.tasks import Task


class Operator:
    """The person who watches the trials. An answer counts only for the question that is open.

    Attributes:
        question: AdaptationState.GO_ON or MEASUREMENT while one is open, and empty otherwise.
        words: that question for a person.
        number: how many questions have been asked.
        measurement: the answer to the last MEASUREMENT; None asks for a repeat.
    """

    def __init__(self, node: BaseNode[Any], task: Task):
        self.question = self.words = ""
        self.number = 0
        self.measurement: float | None = None
        self._node = node
        self._task = task
        node.create_service(Answer, "adaptation/answer", self._on_answer)

    def ask_to_go_on(self, words: str) -> None:
        self._ask(AdaptationState.GO_ON, words)

    def ask_for_measurement(self, proposed: float | None, remark: str) -> None:
        """`proposed` is the tracker's measurement, if it has one; `remark` is what it said."""
        self.measurement = proposed
        choices = f"repeat the trial, or give {self._task.taped_distance}"
        if proposed is not None:
            choices = f"accept {proposed:.3f} {self._task.unit}, {choices}"
        self._ask(
            AdaptationState.MEASUREMENT,
            f"waiting for adaptation/answer: {choices}" + (f" ({remark})" if remark else ""),
        )

    def state(self, message: str) -> AdaptationState:
        """A message that holds the open question."""
        return AdaptationState(
            message=message,
            question=self.question,
            question_number=self.number,
            has_proposal=self.question == AdaptationState.MEASUREMENT
            and self.measurement is not None,
        )

    def close_question(self) -> None:
        self.question = self.words = ""
        self._node.wake()

    def _ask(self, question: str, words: str) -> None:
        self.question, self.words = question, words
        self.number += 1

    def _on_answer(self, request: Answer.Request, response: Answer.Response) -> Answer.Response:
        try:
            self.measurement = self._measurement_in(request)
        except InputError as error:
            response.message = str(error)
            return response
        self.close_question()
        response.success, response.message = True, "repeating the trial"
        if self.measurement is not None:
            response.message = f"recorded {self.measurement:.3f} {self._task.unit}"
        return response

    def _measurement_in(self, answer: Answer.Request) -> float | None:
        verdict = answer.verdict.strip().lower()
        if self.question != AdaptationState.MEASUREMENT:
            raise InputError("no trial is waiting for a measurement")
        if verdict == answer.DISTANCE:
            return self._task.score_of_distance(answer.metres)
        if verdict not in (answer.ACCEPT, answer.REPEAT) or answer.metres:
            raise InputError("the verdict is accept, repeat, or distance with metres")
        if verdict == answer.ACCEPT and self.measurement is None:
            raise InputError("nothing was measured, so give a distance or repeat the trial")
        return self.measurement if verdict == answer.ACCEPT else None
