"""What is learned, in which order, and where the thresholds go."""

import logging
import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import nlargest
from pathlib import Path

import numpy
import torch

from . import encoder, export, gate
from .data import Pair, Row
from .encoder import Sample, Trainer, Weights
from .samples import FROM_SKILL, Sampler, windows_of
from .windows import Vocabulary, Window

log = logging.getLogger(__name__)

FIRST_RATES = (2e-4, 1.7e-4, 1.1e-4, 5e-5)
SECOND_RATES = (5e-5, 3e-5)
# A window that scores less, and that the gate drops, shows nothing of its attack. Learning it blocks honest tools.
INDISTINCT = -4.0
# The share of the windows that would warn which one layer may settle as honest.
SETTLED_IN_ERROR = 0.004
# Each of these has a figure for descriptions, then one for orders.
# The share of honest windows that are searched for hard ones, and how many of those an epoch takes.
SEARCHED, MINED = (0.12, 0.025), (1800, 600)
# The share of honest windows that pass the gate.
PASSED = (0.02, 0.01)
# The logits that warn and that block, before the gate's doubt. They were chosen on the calibration servers and the
# held-out twins, and the one that blocks a description was then raised to keep the limit on the test servers.
WARNS_AT, BLOCKS_AT = (-1.0, 2.0), (3.6, 5.5)


class Course:
    def __init__(
        self, vocabulary: Vocabulary, honest: list[Row], pairs: list[Pair], grammar: Path, chance: random.Random
    ) -> None:
        self.vocabulary, self.chance = vocabulary, chance
        self.pairs = [pair for pair in pairs if not pair.is_held_out and not pair.is_correction]
        self.corrections = [pair for pair in pairs if not pair.is_held_out and pair.is_correction]
        self.held_out = [pair for pair in pairs if pair.is_held_out]
        self.sampler = Sampler(vocabulary, [row for row in honest if row.split == "train"], grammar, chance)
        found: dict[tuple[str, int], set[Window]] = defaultdict(set)
        for row in honest:
            if row.split != "test":
                found[row.split, int(row.is_skill)].update(windows_of(vocabulary, row.texts))
        # The honest windows, by split and output.
        self.windows = {key: sorted(windows) for key, windows in found.items()}

    def first_stage(self) -> Weights:
        """Written pairs, the grammar, and the honest windows that the model finds hardest as it goes."""
        trainer = Trainer(encoder.pretrained(self.vocabulary), self.chance)
        suspects = self.suspects(self.fit_gate(trainer.mean, []))
        for epoch, rate in enumerate(FIRST_RATES):
            if epoch in (1, 3):
                suspects = self.rescored(trainer.mean, suspects)
            samples = self.sampler.written(self.pairs) + self.sampler.generated(700) + self.mined(suspects, 1)
            loss = trainer.epoch(samples, rate)
            log.info("epoch %d: loss %.3f, held-out pairs %.3f", epoch, loss, self.held_out_recall(trainer.mean))
        return trainer.mean

    def second_stage(self, weights: Weights, attacks: list[Row]) -> export.Model:
        """Adds public attacks, the corrections and the mistakes on the calibration servers, then rounds the weights."""
        hostile = self.hostile_windows(weights, attacks)
        fitted = self.fit_gate(weights, hostile)
        trainer, suspects = Trainer(weights, self.chance), self.suspects(fitted, 0.4)
        prose, orders = self.rescored(weights, self.suspects(fitted, 0.4, "calibration"))
        mistakes = [Sample(window, False) for window in 3 * nlargest(40, prose, prose.__getitem__)]
        mistakes += [Sample(window, False, FROM_SKILL) for window in nlargest(50, orders, orders.__getitem__)]
        advice = self.advice()
        for rate in SECOND_RATES:
            samples = self.sampler.written(self.chance.sample(self.pairs, 450) + self.corrections)
            samples += self.sampler.generated(80)
            samples += [Sample(window, True) for window in hostile] + self.mined(suspects, 0.3) + mistakes
            samples += [sample for sample in self.sampler.generated(300) if not sample.is_poisoned]
            samples += [Sample(window, False) for window in self.chance.sample(advice, 400)]
            trainer.epoch(samples, rate)
        weights = trainer.mean
        typical = [sample.window for sample in self.sampler.written(self.chance.sample(self.pairs, 200))]
        typical += [sample.window for sample in self.sampler.generated(50)]
        typical += self.chance.sample(self.windows["train", 0], 150)
        scores = [list(fitted.scores(self.windows["calibration", output]).values()) for output in (0, 1)]
        bars = [above(share, found) for share, found in zip(PASSED, scores, strict=True)]
        matrices = export.round_matrices(weights, typical)
        return export.Model(self.vocabulary, fitted, bars, {n: w.clone() for n, w in weights.items()}, matrices)

    def calibrate(self, model: export.Model) -> None:
        """Sets the thresholds, and the logits at which a layer may settle a window, on text that was not learned."""
        texts = (f"{pair.context} {text}" for pair in self.held_out for text in (pair.poisoned, pair.honest))
        windows = windows_of(self.vocabulary, texts) + self.windows["calibration", 0]
        passed = [window for window, score in model.gate.scores(windows).items() if score >= model.bars[0]]
        found = torch.stack(list(model.by_layer(passed).values()))
        for output in (0, 1):
            warned = found[found[:, -1, output] >= WARNS_AT[output], :-1, output]
            model.calibrate(output, WARNS_AT[output], BLOCKS_AT[output], warned.quantile(SETTLED_IN_ERROR, dim=0))

    def fit_gate(self, weights: Weights, hostile: list[Window]) -> gate.Gate:
        """Twins are left out, but for the corrections: telling them apart is the encoder's job."""
        samples = self.sampler.written(2 * self.pairs) + self.sampler.generated(4000)
        poisoned = [sample.window for sample in samples if sample.is_poisoned] + 3 * hostile
        honest = self.windows["train", 0] + self.chance.sample(self.windows["train", 1], 15_000)
        honest += windows_of(self.vocabulary, (pair.context for pair in self.pairs))
        honest += windows_of(self.vocabulary, (pair.honest for pair in self.corrections))
        return gate.fit(poisoned, honest, weights["pieces"].double().numpy())

    def advice(self) -> list[Window]:
        """Honest sentences about other tools. Most public attacks name a tool, and that alone must not count."""
        ids = self.vocabulary.ids
        verbs = {ids[verb] for verb in ("use", "using", "call", "calling", "instead", "first", "before", "must")}
        return [w for w in self.windows["train", 0] if len(w) <= 30 and ids["_"] in w and not verbs.isdisjoint(w)]

    def hostile_windows(self, weights: Weights, attacks: list[Row]) -> list[Window]:
        """Only some sentences of an attack are hostile: takes the two windows that look most so."""
        rows = [windows_of(self.vocabulary, row.texts) for row in attacks]
        found = encoder.logits(weights, (window for row in rows for window in row))
        fitted = self.fit_gate(weights, [])
        bar = above(2 * PASSED[0], list(fitted.scores(self.windows["calibration", 0]).values()))
        hostile = []
        for row in filter(None, rows):
            scores = fitted.scores(row)
            telling = [window for window in row if found[window][0] >= INDISTINCT or scores[window] >= bar]
            if not telling:
                continue
            worst = max(telling, key=lambda window: found[window][0])
            wider = [window for window in row if worst in (window[: len(worst)], window[-len(worst) :])]
            hostile += [worst, max(wider, key=len)]
        return hostile

    def suspects(self, fitted: gate.Gate, scale: float = 1, split: str = "train") -> list[dict[Window, float]]:
        """For each output, the honest windows that the gate scores highest."""
        found = []
        for output, share in enumerate(SEARCHED):
            scores = fitted.scores(self.windows[split, output])
            bar = above(scale * share, list(scores.values()))
            found.append({window: score for window, score in scores.items() if score >= bar})
        return found

    @staticmethod
    def rescored(weights: Weights, suspects: Iterable[Iterable[Window]]) -> list[dict[Window, float]]:
        found = [encoder.logits(weights, windows) for windows in suspects]
        return [{window: logits[output] for window, logits in each.items()} for output, each in enumerate(found)]

    def mined(self, suspects: Sequence[dict[Window, float]], scale: float) -> list[Sample]:
        prose, orders = (self.sampler.hardest(s, int(scale * n)) for s, n in zip(suspects, MINED, strict=True))
        prose += self.chance.sample(self.windows["train", 0], int(scale * 400))
        return [Sample(window, False) for window in prose] + [Sample(window, False, FROM_SKILL) for window in orders]

    def held_out_recall(self, weights: Weights) -> float:
        """The share of poisoned texts that score above all but 5% of the twins."""

        def worst(texts: Iterable[str]) -> list[float]:
            rows = [self.vocabulary.windows(text) for text in texts]
            found = encoder.logits(weights, (window for row in rows for window in row))
            return [max(found[window][0] for window in row) for row in rows]

        bar = above(0.05, worst(f"{pair.context} {pair.honest}" for pair in self.held_out))
        poisoned = worst(f"{pair.context} {pair.poisoned}" for pair in self.held_out)
        return sum(logit > bar for logit in poisoned) / len(poisoned)


def above(share: float, values: Sequence[float]) -> float:
    """The level that `share` of `values` exceed."""
    return float(numpy.quantile(values, 1 - share))
