import numpy as np
import pytest
import torch
from torch import nn
from torch.nn import functional

from benchmarks.training_step import training_step
from squintless._learning.backend import Backend, fastest_backend, torch_threads
from squintless._learning.cnn import Cnn
from squintless._learning.cnn_training import Schedule, predict
from squintless._learning.inference import untrained_pass
from squintless._learning.weights import read_cnn, write_cnn
from squintless._learning.winograd import convolve, toom_cook


def normal(seed, *shape):
    return torch.randn(*shape, generator=torch.Generator().manual_seed(seed))


def error(ours, reference):
    return ((ours - reference).norm() / reference.norm()).item()


def network(shape=(32, 19), classes=5):
    cnn = Cnn(shape, classes, filters=6, hidden=16)
    cnn.initialise(np.random.default_rng(0))
    return cnn


@pytest.mark.parametrize("outputs", [1, 2, 4, 6])
def test_a_tile_is_a_correlation(outputs):
    rng = np.random.default_rng(outputs)
    signal, taps = rng.normal(size=outputs + 2), rng.normal(size=3)
    of_inputs, of_filter, of_outputs = toom_cook(outputs)
    tile = of_outputs.T @ ((of_filter @ taps) * (of_inputs @ signal))
    np.testing.assert_allclose(tile, np.correlate(signal, taps), atol=1e-12)


@pytest.mark.parametrize("size", [(30, 14), (14, 6), (8, 8), (12, 9), (3, 4)])
def test_winograd_matches_conv2d_in_values_and_gradients(size):
    # Eleven samples take more than one pass at the first size, the last one short.
    inputs = [normal(0, 11, 5, *size), normal(1, 7, 5, 3, 3), normal(2, 7)]
    exact = [tensor.double().requires_grad_() for tensor in inputs]
    ours = convolve(*(tensor.requires_grad_() for tensor in inputs))
    reference = functional.conv2d(*exact)
    upstream = normal(3, *ours.shape)
    assert error(ours, reference) < 2e-5
    gradients = torch.autograd.grad(ours, inputs, upstream)
    expected = torch.autograd.grad(reference, exact, upstream.double())
    assert max(map(error, gradients, expected)) < 2e-5


@pytest.mark.parametrize("shape", [(32, 19), (16, 19), (13, 14)])
@pytest.mark.parametrize(
    ("arithmetic", "tolerance"), [("plain", 1e-5), ("winograd", 1e-4), ("bfloat16", 3e-2)]
)
def test_the_layers_are_the_papers(shape, arithmetic, tolerance):
    class Pool(nn.Module):
        def forward(self, images):
            return functional.max_pool2d(images.flip(2, 3), 2).flip(2, 3)

    cnn, samples = network(shape), normal(0, 4, *shape, 2)
    layers = [cnn.first, nn.ReLU(), cnn.second, Pool(), nn.ReLU(), cnn.third, Pool(), nn.Flatten()]
    uncropped = nn.Sequential(*layers, *cnn.dense, cnn.classify)
    assert error(cnn(samples, arithmetic), uncropped(samples.permute(0, 3, 1, 2))) < tolerance


def test_every_target_column_reaches_the_output():
    samples = normal(0, 8, 32, 19, 2).requires_grad_()
    network()(samples).square().sum().backward()
    assert (samples.grad.abs().sum(dim=(0, 1, 3))[16:] > 0).all()


def test_a_stored_network_names_candidates_not_classes(tmp_path):
    cnn, candidates = network(), np.array([2, 3, 11, 20, 27])
    samples = torch.view_as_complex(normal(0, 70, 32, 19, 2)).numpy()
    write_cnn(cnn, candidates, tmp_path / "cnn.pt")
    classes = cnn(normal(0, 70, 32, 19, 2)).argmax(dim=1).numpy()
    np.testing.assert_array_equal(predict(cnn, samples, Backend(threads=2)), classes)
    np.testing.assert_array_equal(read_cnn(tmp_path / "cnn.pt", 1)(samples), candidates[classes])


@pytest.mark.parametrize(
    ("gpu", "bfloat16", "filters", "expected"),
    [
        (True, True, 256, ("cuda", "plain")),
        (False, True, 256, ("cpu", "bfloat16")),
        (False, False, 256, ("cpu", "winograd")),
        (False, False, 16, ("cpu", "plain")),
    ],
)
def test_the_backend_follows_the_hardware(monkeypatch, gpu, bfloat16, filters, expected):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: gpu)
    monkeypatch.setattr("squintless._learning.backend.has_bfloat16", lambda: bfloat16)
    assert fastest_backend(filters, 2, gpus=1) == Backend(*expected, 2)
    assert fastest_backend(filters, 2, gpus=0).device == "cpu"


def test_float32_is_never_rounded_to_tf32():
    def allowed():
        return torch.backends.cudnn.allow_tf32, torch.backends.cuda.matmul.allow_tf32

    torch.set_float32_matmul_precision("high")
    try:
        with torch_threads(1):
            assert allowed() == (False, False)
        assert allowed() == (True, True)
    finally:
        torch.set_float32_matmul_precision("highest")


def test_both_timed_steps_do_the_same_work():
    schedule = Schedule(4, 16, 0.0, (200.0,), 8, 10, 0.01, 500, 0.9, 10)
    for plain in (True, False):
        step = training_step((16, 19), 2, schedule, 1, plain=plain)
        losses = [step() for _ in range(25)]
        assert losses[-1] < losses[0] / 2


def test_the_timed_pass_restores_the_thread_count():
    before = torch.get_num_threads()
    with untrained_pass((16, 19), 3, 4, 8, before + 1) as (one_pass, _):
        assert torch.get_num_threads() == before + 1
        assert one_pass() in range(3)
    assert torch.get_num_threads() == before
