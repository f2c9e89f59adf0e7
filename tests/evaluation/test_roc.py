import numpy as np
import pytest
from sklearn.metrics import roc_auc_score, roc_curve

import quietlead as ql


@pytest.mark.parametrize("decimals", [0, 1, 8])
def test_equals_scikit_learn(rng, decimals):
    labels = rng.random(200) < 0.3
    scores = (labels + rng.standard_normal(200)).round(decimals)
    curve = ql.roc(labels, scores)
    false_alarms, hits, thresholds = roc_curve(labels, scores, drop_intermediate=False)
    np.testing.assert_allclose(1 - curve.specificity, false_alarms, atol=1e-12)
    np.testing.assert_allclose(curve.sensitivity, hits)
    np.testing.assert_array_equal(curve.thresholds, thresholds)
    assert curve.auc == pytest.approx(roc_auc_score(labels, scores))
    assert curve.partial_auc(0) == pytest.approx(curve.auc)
    for width in (0.001, 0.1, 0.5):
        expected = roc_auc_score(labels, scores, max_fpr=width)
        assert curve.partial_auc(1 - width, standardized=True) == pytest.approx(expected)
    for threshold in (-99, 0, 0.55, 99, np.inf):
        called = scores >= threshold
        assert curve.at(threshold) == pytest.approx(
            (called[labels].mean(), 1 - called[~labels].mean())
        )


def test_table_1_of_liu_with_its_tie():
    healthy = [0.0157, 0.0304, 0.0313, 0.0422, 0.0433, 0.0604, 0.0648, 0.0758, 0.0934, 0.323]
    diseased = [0.0758, 0.168, 0.215, 0.267, 0.273, 0.325, 0.337, 0.447, 0.516, 0.563]
    assert ql.roc([0] * 10 + [1] * 10, healthy + diseased).auc == pytest.approx(0.935)


def test_more_records_of_the_same_patients_do_not_narrow_the_interval(rng):
    labels = np.arange(40) % 2
    scores = labels + rng.standard_normal(40)
    once = ql.roc(labels, scores).interval(resamples=300)
    repeated = labels.repeat(9), scores.repeat(9)
    names = [f"p{patient:02}" for patient in np.arange(40).repeat(9)]
    assert ql.roc(*repeated, patients=names).interval(resamples=300) == pytest.approx(once)
    assert np.ptp(ql.roc(*repeated).interval(resamples=300)) < np.ptp(once) / 2
    assert ql.roc(labels, scores).interval(resamples=300, seed=1) != once


def test_interval_of_a_sensitivity_is_binomial():
    labels = np.arange(800) < 400
    curve = ql.roc(labels, np.arange(800) % 2)
    low, high = curve.interval(lambda resampled: resampled.at(1)[0], resamples=500)
    assert (low, high) == pytest.approx((0.451, 0.549), abs=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ql.roc([1, 1], [1, 2]), "both a positive and a negative"),
        (lambda: ql.roc([], []), "both a positive and a negative"),
        (lambda: ql.roc(["a", "b"], [1, 2]), "pass a comparison"),
        (lambda: ql.roc([0, 1, -1], [1, 2, 3]), "pass a comparison"),
        (lambda: ql.roc([0, 1], [1, np.nan]), "finite"),
        (lambda: ql.roc([0, 1], [1, None]), "finite"),
        (lambda: ql.roc([0, 1], [1, 2, 3]), "2 labels but 3 scores"),
        (lambda: ql.roc([0, 1], [[1, 2], [3, 4]]), "one value a case"),
        (lambda: ql.roc([0, 1], [1, 2], patients=[1]), "2 labels but 1 patients"),
        (lambda: ql.roc([0, 1], [1, 2]).interval(), "two patients"),
        (lambda: ql.roc([0, 1], [1, 2]).partial_auc(1), "below 1"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ql.QuietleadError, match=cause):
        call()


def test_two_scores_get_the_same_resamples(rng):
    labels, scores = np.arange(30) % 2, rng.random(30)
    draws = [ql.roc(labels, sign * scores).bootstrap(resamples=20) for sign in (1, -1)]
    assert [a.auc + b.auc for a, b in zip(*draws, strict=True)] == pytest.approx([1] * 20)
