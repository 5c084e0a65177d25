from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

from squintless._errors import SquintlessError
from squintless._learning import checkpoint, selector_training
from squintless._learning.backend import Backend
from squintless._learning.checkpoint import Checkpoint, fingerprint
from squintless._learning.cnn_training import Schedule, Trainer, as_tensor, binary_cross_entropy
from squintless._learning.features import feature_count
from squintless._learning.samples import corrupt, draw_batch, observation
from squintless._random import complex_normal, generator
from squintless._selection.codebook import Codebook

CLEAN = complex_normal(np.random.default_rng(0), (6, 2, 12, 12)).astype(np.complex64)
LABELS = np.array([0, 1, 2, 0, 1, 2])
SCHEDULE = Schedule(4, 16, 0.5, (15.0, 25.0), 80, 7, 0.01, 4, 0.9, 3)
PROBES = {"seen": draw_batch(CLEAN, np.arange(6), (20.0,), np.random.default_rng(1))}


class Killed(Exception):
    pass


def trainer(schedule=SCHEDULE, threads=1):
    return Trainer(CLEAN, LABELS, 3, schedule, 0, Backend("cpu", "winograd", threads))


def fit(path, key="run", threads=1, killed_at=None):
    steps = []

    def after_step(history):
        steps.append(len(history.loss))
        if steps[-1] == killed_at:
            raise Killed

    run = trainer(threads=threads)
    history = run.fit(PROBES, Checkpoint(path, key), after_step)
    return torch.cat([p.detach().flatten() for p in run.network.parameters()]), history, steps


def test_both_blocks_have_unit_power_and_the_noise_the_stated_one():
    rng = np.random.default_rng(0)
    channel, sensing = 7 * complex_normal(rng, (40, 4, 16, 32)), np.full((40, 4, 32, 3), 0.1j)
    clean = observation(channel, sensing)
    np.testing.assert_allclose(clean[..., 16:], 1j, rtol=1e-6)
    np.testing.assert_allclose(
        clean[3, ..., :16], channel[3].mT / np.sqrt(np.mean(abs(channel[3]) ** 2)), rtol=1e-6
    )
    noise = corrupt(clean, np.repeat([10, -10], 20), rng) - clean
    np.testing.assert_allclose(np.mean(abs(noise.reshape(2, -1)) ** 2, axis=1), [0.1, 10], 0.02)
    assert abs(np.mean(noise[:20] ** 2)) < 0.003


def test_steps_are_momentum_descent_with_a_halving_rate():
    schedule = replace(SCHEDULE, dropout=0.0, halve_every=2)
    ours, plain = trainer(schedule), trainer(schedule).network
    optimiser = torch.optim.SGD(plain.parameters(), 0.01, 0.9)
    halving = torch.optim.lr_scheduler.StepLR(optimiser, 2, 0.5)
    for iteration in range(5):
        rng = generator(0, "cnn batch", iteration)
        batch = draw_batch(CLEAN, rng.integers(6, size=80), schedule.train_snr_db, rng)
        scores = plain(as_tensor(batch.samples, "cpu"))
        loss = torch.nn.functional.cross_entropy(scores, torch.from_numpy(LABELS[batch.scene]))
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        halving.step()
        assert ours.step(iteration)[0] == pytest.approx(loss.item(), rel=1e-5)
    torch.testing.assert_close(ours.network.state_dict(), plain.state_dict())


def test_a_resumed_run_on_other_threads_equals_an_unbroken_one(tmp_path):
    weights, history, _ = fit(tmp_path / "whole.pt")
    with pytest.raises(Killed):
        fit(tmp_path / "broken.pt", killed_at=5)
    resumed, resumed_history, steps = fit(tmp_path / "broken.pt", threads=2)
    assert steps == [4, 5, 6, 7]
    assert torch.equal(resumed, weights)
    assert resumed_history == history
    assert history.evaluated_at == [3, 6, 7]

    finished, _, steps = fit(tmp_path / "broken.pt")
    assert not steps
    assert torch.equal(finished, weights)
    assert len(fit(tmp_path / "broken.pt", key="another run")[2]) == 7


@pytest.mark.parametrize("damage", ["truncated", "empty", "text", "version", "object"])
def test_an_unusable_checkpoint_is_ignored(tmp_path, damage):
    saved = Checkpoint(tmp_path / "state.pt", "run")
    saved.save({"weights": torch.ones(1000)})
    assert saved.resume()
    if damage == "version":
        saved.save({"format_version": checkpoint.FORMAT_VERSION + 1})
    elif damage == "object":
        saved.save({"not plain data": Path("somewhere")})
    else:
        content = {"truncated": saved.path.read_bytes()[:2000], "empty": b"", "text": b"hello"}
        saved.path.write_bytes(content[damage])
    assert saved.resume() is None
    with pytest.raises(SquintlessError, match="train again"):
        checkpoint.load(saved.path)


def test_saving_gives_the_same_bytes(tmp_path):
    for name in "ab":
        checkpoint.save(tmp_path / name, {"weights": torch.ones(3)})
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_the_fingerprint_ignores_last_bits_and_nothing_else():
    rounded = np.nextafter(CLEAN.view(np.float32), np.float32(np.inf)).view(np.complex64)
    usual = fingerprint("code", CLEAN, LABELS)
    assert fingerprint("code", rounded, LABELS) == usual
    for parts in [
        ("other code", CLEAN, LABELS),
        ("code", CLEAN * 1.01, LABELS),
        ("code", CLEAN[::-1], LABELS),
        ("code", CLEAN.conj(), LABELS),
        ("code", CLEAN, LABELS[::-1]),
    ]:
        assert fingerprint(*parts) != usual


def test_the_selector_learns_a_planted_rule_and_resumes(tmp_path, monkeypatch):
    codebook, rng = Codebook(4, 2, 2), np.random.default_rng(0)
    features = rng.normal(size=(600, 1, feature_count(4, 2))).astype(np.float32)
    rates = 5 + np.tanh(features[:, 0, 3:5])
    schedule = selector_training.Schedule((16,), 64, 150, 0.02, 0.0)
    monkeypatch.setattr(selector_training, "_CHECKPOINT_EVERY", 100)

    def train(name, make=lambda: selector_training.Examples(features[:400], rates[:400])):
        saved = Checkpoint(tmp_path / name, "run")
        return selector_training.train_selector(make, codebook, 1, schedule, 0, saved)

    scores = train("whole").scores(features[400:, 0])
    assert np.mean(scores.argmax(axis=1) == rates[400:].argmax(axis=1)) > 0.85

    def save_and_die(self, state, save=Checkpoint.save):
        save(self, state)
        raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(Checkpoint, "save", save_and_die)
        train("broken")
    np.testing.assert_array_equal(train("broken").scores(features[400:, 0]), scores)
    finished = train("broken", make=lambda: pytest.fail("a finished run needs no examples"))
    np.testing.assert_array_equal(finished.scores(features[400:, 0]), scores)


def test_the_papers_printed_loss_is_the_binary_one_of_the_softmax():
    scores, labels = torch.tensor([[0.5, -1.0, 2.0], [300.0, 0.0, 1.0]]), torch.tensor([0, 0])
    wanted = torch.nn.functional.one_hot(labels, 3).float()
    expected = torch.nn.functional.binary_cross_entropy(scores.softmax(1), wanted, reduction="sum")
    assert binary_cross_entropy(scores, labels).item() == pytest.approx(expected.item(), 1e-5)
    assert binary_cross_entropy(scores, labels + 1).isfinite()
