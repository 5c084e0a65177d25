"""A rule's command is part of its jobs' recipes."""

import pytest
from checkout import outcomes

RULES = "workflow/rules/evaluation.smk"
ACCEPT = ("squintless", "accept", "--scale", "smoke")
CNN_TESTS = {"se_vs_test_snr", "se_vs_test_snr_few_scenes"}
COMMAND = 'evaluate_cnn {params.recipe:q}"\n        " -i {input:q} -o {output:q} > {log:q}"'


def with_inputs(checkout, *names):
    inputs = " ".join(f"{{input.{name}:q}}" for name in names)
    checkout.edit(RULES, COMMAND, COMMAND.replace("{input:q}", inputs))


def test_inputs_swapped_in_the_command_are_stale_and_refused(pulled):
    with_inputs(pulled, "unseen", "seen", "predictions")
    assert pulled.pending() >= CNN_TESTS
    refused = outcomes(pulled.run(*ACCEPT, status=1), "REFUSED")
    assert set(refused) == CNN_TESTS
    assert "differs" in refused["se_vs_test_snr"]


@pytest.mark.slow
def test_inputs_swapped_in_the_rule_are_stale(pulled):
    seen = '        seen="{results}/channels/cnn_training.nc",\n'
    unseen = '        unseen="{results}/channels/learning_test.nc",\n'
    pulled.edit(RULES, seen + unseen, unseen + seen)
    assert "se_vs_test_snr: its inputs come in another order" in pulled.dry_run()


@pytest.mark.slow
def test_the_same_arguments_in_other_words_are_accepted(pulled):
    with_inputs(pulled, "seen", "unseen", "predictions")
    assert set(outcomes(pulled.run(*ACCEPT), "ACCEPTED")) == CNN_TESTS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (COMMAND, COMMAND.removesuffix('"') + '; ncap2 -s correct=1 {output.data:q}"'),
        (
            '"python -m squintless._pipeline evaluate_cnn',
            '"A=1 python -m squintless._pipeline evaluate_cnn',
        ),
    ],
    ids=["a second command", "a variable"],
)
def test_a_command_that_does_more_than_run_its_step_is_never_accepted(pulled, old, new):
    pulled.edit(RULES, old, new)
    refused = outcomes(pulled.run(*ACCEPT, status=1), "REFUSED")
    assert refused == dict.fromkeys(
        CNN_TESTS, "its rule's command changed beyond the step's arguments"
    )
