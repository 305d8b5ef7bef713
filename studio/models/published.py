"""A song run through a network just as its authors run it: in their segments, with their overlap and weights."""

import threading
from concurrent.futures import Future, wait
from dataclasses import dataclass

import numpy as np

from studio.dsp.signals import BLOCK, AudioSource, Computed
from studio.jobs import Job, blocks
from studio.models.architecture import Schedule, Segment
from studio.models.engine import Engine


@dataclass(frozen=True)
class _Level:
    mean: float = 0.0
    deviation: float = 1.0

    @classmethod
    def of(cls, mix: AudioSource, job: Job) -> "_Level":
        """Of the channels' mean."""
        parts = (mix[part].mean(axis=1, dtype=np.float64) for part in job.steps(blocks(0, mix.shape[0], BLOCK)))
        mean, power = np.sum([(mono.sum(), mono @ mono) for mono in parts], axis=0) / mix.shape[0]
        deviation = float(np.sqrt(max(power - mean**2, 0)))
        return cls(float(mean), deviation if deviation > np.finfo(np.float32).eps else 1.0)


class PublishedRun:
    """Any threads may read its stems, in any order. Segments that neighbouring reads share are run once."""

    def __init__(self, engine: Engine, schedule: Schedule, mix: AudioSource, stems: tuple[int, ...], job: Job) -> None:
        """`mix` is mono or stereo, at the network's rate."""
        self._engine, self._schedule, self._mix, self._stems = engine, schedule, mix, stems
        self._level = _Level.of(mix, job.quiet()) if schedule.standardises else _Level()
        # The latest segments' answers, the oldest first.
        self._answers: dict[int, Future[np.ndarray]] = {}
        self._room, self._lock = 3 * -(-schedule.length // schedule.step) + 6, threading.Lock()

    def stem(self, place: int, job: Job) -> AudioSource:
        return Computed(self._mix.shape, lambda start, stop: self._mean(place, start, stop, job))

    def _mean(self, place: int, start: int, stop: int, job: Job) -> np.ndarray:
        first, step, length, count, segment_at, _ = self._schedule
        indices = range(max(0, (start - first - length) // step + 1), min(count, -((first - stop) // step)))
        segments = {index: segment_at(index) for index in indices}
        # Segments that another thread has begun are waited for last.
        answers = [self._answer(index, segment, job) for index, segment in segments.items()]
        total, weight = np.zeros((stop - start, 2), np.float32), np.zeros((stop - start, 1), np.float32)
        for segment, answer in zip(segments.values(), answers, strict=True):
            while not wait([answer], timeout=0.02).done:
                job.check()
            low, high = max(start, segment.start), min(stop, segment.start + len(segment.weights))
            part, own = slice(low - start, high - start), slice(low - segment.start, high - segment.start)
            if low < high:
                total[part] += answer.result()[place, own] * segment.weights[own, None]
                weight[part] += segment.weights[own, None]
        stem = total / weight.clip(1e-30) * np.float32(self._level.deviation) + np.float32(self._level.mean)
        stem = stem if self._mix.shape[1] == 2 else stem.mean(axis=1, keepdims=True)
        return self._mix[start:stop] - stem if self._engine.model.architecture.inverted else stem

    def _answer(self, index: int, segment: Segment, job: Job) -> Future[np.ndarray]:
        with self._lock:
            is_new = index not in self._answers
            self._answers[index] = answer = self._answers.pop(index, Future())
            if len(self._answers) > self._room:
                del self._answers[next(iter(self._answers))]
        if is_new:
            try:
                answer.set_result(self._engine.separate(self._heard(segment), self._stems, job))
            except BaseException as error:
                answer.set_exception(error)
                raise
        return answer

    def _heard(self, segment: Segment) -> np.ndarray:
        inside = (segment.heard >= 0) & (segment.heard < self._mix.shape[0])
        places, samples = segment.heard[inside], np.zeros((len(segment.heard), 2), np.float32)
        song = self._mix[places.min() : places.max() + 1][places - places.min()]
        samples[inside] = (song - np.float32(self._level.mean)) / np.float32(self._level.deviation)
        return samples
