import numpy as np


def pick(link):
    """Take the strongest group, halve the receive direction that it serves, and repeat."""
    rest, chosen = link.channel[len(link.channel) // 2], []
    groups = np.arange(rest.shape[1]).reshape(-1, link.group_size)
    for _ in range(link.select // link.group_size):
        power = (abs(rest[:, groups]) ** 2).sum(axis=(0, 2))
        chosen.append(next(g for g in np.argsort(-power, kind="stable") if g not in chosen))
        served = np.linalg.svd(rest[:, groups[chosen[-1]]])[0][:, :1]
        rest = rest - 0.5 * served @ (served.conj().T @ rest)
    return groups[chosen].ravel()
