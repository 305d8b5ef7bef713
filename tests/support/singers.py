"""What a model would hear of made-up singing, so that the aligner can be tested against known times."""

import numpy as np

from studio.models.letters import Letters

ALPHABET = "_???|ETAONIHSRDLUMWCFGYPBVK'XJQZ"
VERSE = ["morning comes across the harbour", "every gull is wide awake", "nets are drying by the wall"]
CHORUS = ["pull the rope and bring her home", "light a lamp for those at sea"]
LATER = ["winter shuts the fishing village", "frost has painted every door"]


def sung(lines, seed=0):
    """The letters, the levels, and each line's words' starts. A sixth of the letters are misheard."""
    random, columns, levels, starts = np.random.default_rng(seed), [0] * 100, [-80] * 100, []
    for line in lines:
        starts.append([])
        for word in line.upper().split():
            starts[-1].append(len(columns) * 0.02)
            for letter in word:
                heard = ALPHABET.index(letter) if random.random() > 1 / 6 else random.integers(5, 27)
                columns += [heard, *[0] * random.integers(2, 7)]
            columns += [4, 0]
            levels += [-20] * (len(columns) - len(levels) - 2) + [-30] * 2
        columns += [0] * 50
        levels += [-80] * 50
    logits = random.normal(0, 1, (len(columns), len(ALPHABET))) + 12 * np.eye(len(ALPHABET))[columns]
    logs = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
    return Letters(logs.astype(np.float32), 0.02, ALPHABET), np.array(levels, float), starts
